// Runs a small project through the real engine, with a scripted server in place of the models.
import { spawn } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startProvider } from '../scripted-provider.js';
import { script } from './script.js';

const GOAL = 'Give each post a slug and a reading time';
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'teamwork-demo-'));
const workspace = join(folder, 'tiny-blog');
const provider = await startProvider(script);

function configure() {
  const model = (name, input, output) => ({ name, input_cost_per_1k: input, output_cost_per_1k: output });
  const config = {
    providers: [
      { name: 'scripted-a', base_url: `${provider.url}/v1`, models: [model('small', 0.0004, 0.0016)] },
      {
        name: 'scripted-b',
        base_url: provider.url,
        api: 'anthropic',
        models: [model('large', 0.003, 0.015)],
      },
    ],
    host_model: { provider: 'scripted-b', model: 'large' },
  };
  cpSync(here('project'), workspace, { recursive: true });
  mkdirSync(join(workspace, '.trae', 'config'), { recursive: true });
  writeFileSync(join(workspace, '.trae', 'config', 'providers.json'), JSON.stringify(config));
}

function teamwork(...args) {
  console.log(`\n$ teamwork ${args.map((arg) => (arg.includes(' ') ? `"${arg}"` : arg)).join(' ')}`);
  const env = { ...process.env, TEAMWORK_HOME: join(folder, 'home'), TEAMWORK_WORKSPACE: workspace };
  const child = spawn(process.execPath, [here('../../dist/teamwork.js'), ...args], { env, stdio: 'inherit' });
  return new Promise((resolve) => child.on('close', (code) => resolve(code ?? 1)));
}

console.log(`Teamwork demonstration

No real model is called and no key is needed: the models' words come from a
scripted local server, and their prices are made up. The planning, copies,
tests, merging and accounting are the real thing.`);
// Ctrl-C reaches the command too; this process stays to clean up after it.
process.on('SIGINT', () => {});
try {
  configure();
  process.exitCode = (await teamwork('run', GOAL, '--budget', '2', '--yes')) || (await teamwork('diff'));
} finally {
  await provider.close();
  rmSync(folder, { recursive: true, force: true });
}
console.log(`
To run on your own models and code:

  npm start -- init --user
  npm start -- run "<goal>" --workspace path/to/project

Or run \`npm install -g .\` once, and use \`teamwork\` in any folder.`);
