import { execFileSync, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { startProvider } from '../../examples/scripted-provider.js';
import { findPlaces } from '../../mcp-server/store/places.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const COMMAND = join(ROOT, 'dist', 'teamwork.js');
export const KEY = 'sk-test-0123456789abcdefghij';

export const CHEAP = { name: 'cheap', input_cost_per_1k: 0.001, output_cost_per_1k: 0.002 };
export const STRONG = { name: 'strong', input_cost_per_1k: 0.01, output_cost_per_1k: 0.03 };

/**
 * A user's machine in a temporary folder: a home, a project with `files`, and a scripted provider. By
 * default it is configured as two providers, `a/cheap` on Chat Completions and `b/strong` on Messages.
 */
export async function makeWorld({
  files = {},
  script = () => 'Done.',
  config,
  name = 'project',
  listed,
} = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'w'));
  const [home, temp, workspace] = ['home', 't', name].map((part) => join(folder, part));
  for (const each of [home, temp, workspace]) mkdirSync(each, { recursive: true });
  const provider = await startProvider(script, { models: listed });
  onTestFinished(() => provider.close());
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    TMPDIR: temp,
    TEAMWORK_HOME: join(home, '.trae'),
    OLLAMA_HOST: provider.url,
    TEST_KEY: KEY,
    // Tests of the sandbox turn it on themselves.
    TEAMWORK_SANDBOX: 'off',
  };

  const world = {
    folder,
    home,
    temp,
    workspace,
    provider,
    env,
    places: () => findPlaces(workspace, env),
    path: (file) => join(workspace, file),
    exists: (file) => existsSync(join(workspace, file)),
    read: (file) => readFileSync(join(workspace, file), 'utf8'),
    json: (file) => JSON.parse(world.read(file)),
    write: (contents) => writeFiles(workspace, contents),
    git: (...args) => git(workspace, env, ...args),
    commitAll() {
      if (!world.exists('.git')) world.git('init', '-q');
      world.git('add', '-A');
      world.git('commit', '-qm', 'Work');
    },
    /** `models` puts all the given models under provider `a`; other keys are laid over the file. */
    configure({ models, ...rest } = {}) {
      const a = {
        name: 'a',
        base_url: `${provider.url}/v1`,
        api_key: '${TEST_KEY}',
        models: models ?? [CHEAP],
      };
      const b = {
        name: 'b',
        base_url: provider.url,
        api: 'anthropic',
        api_key: '${TEST_KEY}',
        models: [STRONG],
      };
      const usual = models
        ? { providers: [a] }
        : { providers: [a, b], host_model: { provider: 'b', model: 'strong' } };
      world.write({ '.trae/config/providers.json': JSON.stringify({ ...usual, ...rest }, null, 2) });
    },
    /** Starts the built command. `done` gives its exit code and output. */
    start: (args, options) =>
      start(process.execPath, [COMMAND, ...args], { cwd: workspace, env, ...options }),
    cli: (...args) => world.start(args).done,
    /** Runs a command with --json, and adds the parsed output as `data`. */
    async cliJson(...args) {
      const result = await world.cli(...args, '--json');
      return { ...result, data: JSON.parse(result.stdout) };
    },
    planFile(plan) {
      const path = join(mkdtempSync(join(folder, 'plan')), 'plan.json');
      writeFileSync(path, JSON.stringify(plan, null, 2));
      return path;
    },
    run: (plan, ...flags) => world.cliJson('run', '--plan', world.planFile(plan), ...flags),
    spentThisMonth: () =>
      Object.values(world.json('.trae/data/ledger.json').months).reduce((sum, { spent }) => sum + spent, 0),
  };
  world.write(files);
  if (config !== false) world.configure(config);
  return world;
}

export function writeFiles(root, files) {
  for (const [file, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), content);
  }
}

export function git(cwd, env, ...args) {
  const settings = ['user.name=Test', 'user.email=test@example.com', 'protocol.file.allow=always'];
  return execFileSync('git', [...settings.flatMap((setting) => ['-c', setting]), ...args], {
    cwd,
    env,
    encoding: 'utf8',
    stdio: 'pipe',
  });
}

export function start(program, args, options) {
  const child = spawn(program, args, options);
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const done = new Promise((resolve) => child.on('close', (code) => resolve({ code, ...output })));
  return { child, output, done };
}

/** Every file under a folder with its mode and a hash of its content, to compare before and after. */
export function fingerprint(root, skip = ['.trae'], prefix = '') {
  const entries = readdirSync(join(root, prefix)).flatMap((name) => {
    const file = prefix + name;
    const stats = lstatSync(join(root, file));
    if (skip.includes(file)) return [];
    if (stats.isDirectory())
      return [[`${file}/`, 'folder'], ...Object.entries(fingerprint(root, skip, `${file}/`))];
    const content = stats.isSymbolicLink() ? readlinkSync(join(root, file)) : readFileSync(join(root, file));
    return [[file, `${stats.mode.toString(8)} ${createHash('sha1').update(content).digest('hex')}`]];
  });
  return Object.fromEntries(entries);
}

export async function until(condition, what = String(condition)) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(20)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`Never happened: ${what}`);
}
