// Lets `npm start` and `npm test` work on a fresh clone. Uses nothing that has to be installed.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const command = join(root, 'dist', 'teamwork.js');

const SOURCES = ['config-schema', 'mcp-server', 'extension', 'scripts', 'package.json'];

function changedAt(path) {
  const stats = statSync(join(root, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(stats.mtimeMs, ...readdirSync(join(root, path)).map((name) => changedAt(join(path, name))));
}

/** Set-up speaks on stderr, so that stdout stays the command's own. */
function step(message, program, args, shell = false) {
  console.error(message);
  const { status } = spawnSync(program, args, { cwd: root, stdio: ['ignore', 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
}

/** By versions and not by times, since a checkout touches the lock file without always changing what it needs. */
function isInstalled() {
  const packagesIn = (path) =>
    existsSync(join(root, path)) ? JSON.parse(readFileSync(join(root, path), 'utf8')).packages : {};
  const installed = packagesIn('node_modules/.package-lock.json');
  return Object.entries(packagesIn('package-lock.json')).every(
    ([path, { version, optional, devOptional }]) =>
      !path || (installed[path] ? installed[path].version === version : optional || devOptional),
  );
}

export function prepare() {
  if (!isInstalled()) {
    const args = ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'];
    step('Installing dependencies...', 'npm', args, process.platform === 'win32');
  }
  if (Math.max(...SOURCES.map(changedAt)) > changedAt('dist/teamwork.js')) {
    step('Building...', process.execPath, [join(root, 'scripts', 'build.js')]);
  }
}

/** Runs a Node script in this terminal and ends with its exit code. */
export function handOver(script, args, cwd) {
  // Ctrl-C reaches the child too, and the child decides when to end.
  process.on('SIGINT', () => {});
  process.exit(spawnSync(process.execPath, [script, ...args], { cwd, stdio: 'inherit' }).status ?? 1);
}
