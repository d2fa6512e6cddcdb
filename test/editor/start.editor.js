import { expect, test } from 'vitest';
import { makeWorld } from '../support/world.js';
import { openEditor } from './support/editor.js';

test('it activates without a server, and speaks the language of the editor', async ({ annotate }) => {
  const world = await makeWorld({ config: false });
  const editor = await openEditor(world);
  await editor.command('Developer: Show Running Extensions');
  const entry = editor.page.locator('.runtime-extensions-editor .monaco-list-row', { hasText: 'Teamwork' });
  // Reported and not asserted, since it depends on the machine's load.
  await annotate(await entry.getByText(/Activation: \d+ms/).innerText());
  expect(editor.processesOf('teamwork.js')).toEqual([]);
  await editor.command('View: Close All Editors');

  // What a language pack sets. Without one, the workbench itself stays English.
  await editor.page.addInitScript(() =>
    Object.defineProperty(globalThis, '_VSCODE_NLS_LANGUAGE', { value: 'ja' }),
  );
  await editor.reopen({ folder: world.workspace });
  await editor.openSideBar();
  await editor.sideBar.getByRole('button', { name: 'Teamwork をセットアップ' }).click();
  await editor.asked('どのプロバイダーを使いますか?');
  await editor.shoot('japanese');
});
