// Packages the extension and tests that file in a real VS Code. Further arguments go to vitest.
// With --desktop, or off Linux, the extension-host suite runs in a downloaded desktop VS Code instead.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { cacheFolder, findChromium, installCodeServer } from '../test/editor/support/code-server.js';
import { root } from './prepare.js';

/** Runs a command with loopback as its only network. */
const OFFLINE = ['unshare', '--map-root-user', '--net', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh'];

function run([program, ...args], options) {
  return spawnSync(program, args, { cwd: root, stdio: 'inherit', ...options }).status ?? 1;
}

function withTools(tools) {
  return { env: { ...process.env, TEAMWORK_TEST_TOOLS: JSON.stringify(tools) } };
}

const args = process.argv.slice(2);
const desktop = args.includes('--desktop') || process.platform !== 'linux';
const config = join('test', 'editor', 'vitest.config.js');
const vitest = [
  process.execPath,
  join(root, 'node_modules', 'vitest', 'vitest.mjs'),
  'run',
  '--config',
  config,
];

if (run([process.execPath, join(root, 'scripts', 'package.js')])) process.exit(1);
if (desktop) {
  const { downloadAndUnzipVSCode } = await import('@vscode/test-electron');
  const tools = { desktop: await downloadAndUnzipVSCode({ cachePath: cacheFolder }) };
  process.exit(run([...vitest, '--mode', 'desktop'], withTools(tools)));
}

const tools = { chromium: findChromium(), ...installCodeServer() };
const canGoOffline = run([...OFFLINE, 'true'], { stdio: 'ignore' }) === 0;
if (!canGoOffline) console.error('No network namespace can be made here, so the editor is not cut off.');

process.exit(run([...(canGoOffline ? OFFLINE : []), ...vitest, ...args], withTools(tools)));
