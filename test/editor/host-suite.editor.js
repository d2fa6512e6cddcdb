import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { makeWorld } from '../support/world.js';
import { openEditor } from './support/editor.js';

const SUITE = fileURLToPath(new URL('host-suite.cjs', import.meta.url));

test('the extension-host suite passes in code-server', async () => {
  const world = await makeWorld({ config: false });
  const { page } = await openEditor(world, {
    settings: { 'chat.disableAIFeatures': false },
    flags: ['--disable-workspace-trust', '--vscode-option', 'enable-smoke-test-driver'],
    async beforeLoad(page, { host, installed }) {
      for (const name of ['codeAutomationLog', 'codeAutomationExit'])
        await page.exposeFunction(name, () => {});
      const paths = { extensionDevelopmentPath: installed, extensionTestsPath: SUITE };
      const payload = Object.entries(paths).map(([name, path]) => [name, `vscode-remote://${host}${path}`]);
      return { payload: JSON.stringify(payload) };
    },
  });
  // The editor asks its user before an extension may call a tool that changes something.
  const allow = page
    .locator('.monaco-dialog-box')
    .getByRole('button', { name: /^(Allow|Yes|Trust)/ })
    .first();
  const isOver = async () => {
    if (await allow.isVisible()) await allow.click();
    return world.exists('outcome.json') && world.read('outcome.json') !== '';
  };
  await expect.poll(isOver, { timeout: 300_000 }).toBe(true);
  expect(world.json('outcome.json')).toEqual({ ran: 5, failures: [] });
});
