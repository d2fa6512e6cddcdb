// Installs code-server, which holds VS Code's real workbench and extension host, from npm alone.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';

const VERSION = '4.139.1';
/** code-server runs on this Node only. */
const NODE_VERSION = '24.24.0';

export const cacheFolder =
  process.env.TEAMWORK_TEST_CACHE ??
  join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'teamwork-editor-tests');

/** Returns the Node and the script that start code-server. The first call takes about 1 GB. */
export function installCodeServer() {
  const folder = join(cacheFolder, `code-server-${VERSION}`);
  const nodeName = `node-linux-${process.arch}`;
  const nodeFolder = join(folder, 'node_modules', nodeName);
  const server = join(folder, 'node_modules', 'code-server');
  const installed = { node: join(nodeFolder, 'bin', 'node'), entry: join(server, 'out', 'node', 'entry.js') };
  const finished = join(folder, 'finished');
  if (existsSync(finished)) return installed;

  console.error(`Installing code-server ${VERSION} in ${folder}...`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{"private":true}\n');
  const npm = (cwd, ...args) =>
    execFileSync('npm', [...args, '--no-audit', '--no-fund', '--loglevel=error'], {
      cwd,
      stdio: ['ignore', 2, 2],
      env: {
        ...process.env,
        PATH: `${join(nodeFolder, 'bin')}${delimiter}${process.env.PATH}`,
        npm_config_nodedir: nodeFolder,
      },
    });
  const vscode = join(server, 'lib', 'vscode');
  npm(folder, 'install', '--ignore-scripts', `${nodeName}@${NODE_VERSION}`);
  npm(folder, 'install', '--ignore-scripts', `code-server@${VERSION}`);
  npm(vscode, 'install', '--omit=dev', '--ignore-scripts');
  npm(join(vscode, 'extensions'), 'install', '--omit=dev', '--ignore-scripts');
  npm(vscode, 'rebuild', '@vscode/spdlog', '@vscode/native-watchdog');
  writeFileSync(finished, '');
  return installed;
}

export function findChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) =>
    names.map((name) => join(folder, name)),
  );
  const found = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!found) throw new Error('The editor tests need Chromium. Install it, or set CHROMIUM to its path.');
  return found;
}
