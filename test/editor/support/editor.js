import { execFileSync, spawn } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { onTestFinished } from 'vitest';
import { ROOT, until, writeFiles } from '../../support/world.js';
import { Workbench } from './workbench.js';

const SETTINGS = {
  'chat.disableAIFeatures': true,
  'workbench.startupEditor': 'none',
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
  'workbench.tips.enabled': false,
  'window.autoDetectColorScheme': true,
  'security.workspace.trust.startupPrompt': 'never',
  'git.enabled': false,
  'files.autoSave': 'off',
};

/**
 * Installs teamwork.vsix in a new VS Code that lives in `world`, and opens it in a browser.
 * `open` is the address's query, and `beforeLoad(page, facts)` may give a longer one.
 */
export async function openEditor(world, options = {}) {
  const { open = { folder: world.workspace }, settings, flags = ['--disable-workspace-trust'] } = options;
  const tools = JSON.parse(globalThis.outerEnv.TEAMWORK_TEST_TOOLS);
  const [data, extensions] = ['editor-data', 'extensions'].map((name) => join(world.folder, name));
  writeFiles(data, { 'User/settings.json': JSON.stringify({ ...SETTINGS, ...settings }) });
  const env = { ...world.env, EXTENSIONS_GALLERY: '{}' };
  const codeServer = [tools.entry, '--user-data-dir', data, '--extensions-dir', extensions];
  execFileSync(tools.node, [...codeServer, '--install-extension', join(ROOT, 'teamwork.vsix')], { env });
  const installed = join(
    extensions,
    readdirSync(extensions).find((name) => name.startsWith('teamwork.')),
  );

  const quiet = ['--disable-telemetry', '--disable-update-check', '--disable-proxy'];
  const serving = [...codeServer, '--auth', 'none', '--bind-addr', '127.0.0.1:0', ...quiet, ...flags];
  const server = spawn(tools.node, serving, { env, detached: true });
  onTestFinished(() => void process.kill(-server.pid, 'SIGKILL'));
  let output = '';
  for (const stream of [server.stdout, server.stderr]) {
    stream.on('data', (text) => {
      output += text;
    });
  }
  const host = await until(() => /listening on http:\/\/([\d.:]+)/.exec(output)?.[1], 'code-server listens');

  const browser = await chromium.launch({ executablePath: tools.chromium });
  const page = await browser.newPage({ viewport: { width: 1280, height: 860 } });
  page.setDefaultTimeout(60_000);
  const shots = globalThis.outerEnv.TEAMWORK_SCREENSHOTS;
  onTestFinished(async ({ task }) => {
    if (shots && task.result.state === 'fail')
      await page.screenshot({ path: join(shots, `failed ${task.name.slice(0, 20)}.png`) });
    await browser.close();
  });
  if (shots) mkdirSync(shots, { recursive: true });
  const reopen = async (query) => {
    await page.goto(`http://${host}/?${new URLSearchParams(query)}`);
    await page.locator('.monaco-workbench .statusbar').waitFor();
  };
  await reopen({ ...open, ...(await options.beforeLoad?.(page, { host, installed })) });
  return Object.assign(new Workbench(page, shots), {
    reopen,
    processesOf: (script) => processesOf(join(installed, 'dist', script)),
  });
}

/** The ids of the processes that run this test's own copy of a script. */
function processesOf(script) {
  const runs = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0').includes(script);
    } catch {
      return false;
    }
  };
  return readdirSync('/proc').filter(runs).map(Number);
}
