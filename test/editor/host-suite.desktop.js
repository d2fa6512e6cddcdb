import { join } from 'node:path';
import { runTests } from '@vscode/test-electron';
import { expect, test } from 'vitest';
import { makeWorld, ROOT, writeFiles } from '../support/world.js';

const { DISPLAY, WAYLAND_DISPLAY, XAUTHORITY, TEAMWORK_TEST_TOOLS } = globalThis.outerEnv;

test('the extension-host suite passes in desktop VS Code', async () => {
  const world = await makeWorld({ config: false });
  const data = join(world.folder, 'data');
  // A desktop window under test refuses every dialog, so the tool call is allowed beforehand.
  writeFiles(data, { 'User/settings.json': JSON.stringify({ 'chat.tools.global.autoApprove': true }) });
  await runTests({
    vscodeExecutablePath: JSON.parse(TEAMWORK_TEST_TOOLS).desktop,
    extensionDevelopmentPath: ROOT,
    extensionTestsPath: join(ROOT, 'test', 'editor', 'host-suite.cjs'),
    extensionTestsEnv: { ...world.env, DISPLAY, WAYLAND_DISPLAY, XAUTHORITY },
    launchArgs: [
      world.workspace,
      `--user-data-dir=${data}`,
      `--extensions-dir=${join(world.folder, 'extensions')}`,
    ],
  });
  expect(world.json('outcome.json')).toEqual({ ran: 5, failures: [] });
});
