import { expect, test } from 'vitest';
import { byTask, call, task, write } from '../support/script.js';
import { CHEAP, makeWorld } from '../support/world.js';
import { openEditor } from './support/editor.js';

test('a plan is reshaped, given more money, kept from overwriting an edit, and cancelled', async () => {
  const step = (id, fields) => task(id, { check: `test -f ${id}.txt`, ...fields });
  const tasks = [step('one'), step('two', { depends_on: ['one'] }), step('three', { depends_on: ['two'] })];
  const writes = Object.fromEntries(
    ['one', 'two', 'three', 'four'].map((id) => [id, [write(`${id}.txt`, id)]]),
  );
  const world = await makeWorld({ script: byTask({ plan: [call('submit_plan', { tasks })], ...writes }) });
  const plan = (goal) => world.run({ goal, meetings: 'never' });
  await plan('Count');
  const editor = await openEditor(world);
  const { view } = editor;
  const box = (id) => view.getByRole('group', { name: id, exact: true });
  await editor.openSideBar();

  await editor.row(/Count.*Awaiting approval/).click();
  await box('two').getByRole('button', { name: 'Remove' }).click();
  expect(await box('three').getByLabel('After').inputValue()).toBe('one');
  await view.getByRole('button', { name: 'Add a Task' }).click();
  await box('task-4').getByLabel('Description').fill('Do <four>.');
  await box('task-4').getByLabel('After').fill('nothing');
  await view.getByLabel('Budget').fill('0');
  await editor.command('Teamwork: Approve a Plan');
  await editor.notification('unknown task "nothing"').waitFor();
  await box('task-4').getByLabel('After').fill('three');
  await editor.command('Teamwork: Approve a Plan');
  await editor.row(/Count.*Over budget/).waitFor();
  await editor.command('Teamwork: Resume');
  await editor.answer('The new total budget', '5');
  await editor.row(/Count.*Completed · Applied · 3\/3/).waitFor();
  expect(['one', 'two', 'three', 'four'].filter((id) => world.exists(`${id}.txt`))).toEqual([
    'one',
    'three',
    'four',
  ]);

  await editor.command('Notifications: Clear All Notifications');
  await view.getByRole('button', { name: 'Undo' }).click();
  await view.getByRole('button', { name: 'Apply' }).waitFor();
  world.write({ 'one.txt': 'mine' });
  await editor.command('Teamwork: Apply Changes');
  await editor.notification('because of your own edits in one.txt').waitFor();
  expect([world.read('one.txt'), world.exists('four.txt')]).toEqual(['mine', false]);

  await plan('Again');
  await editor.command('Teamwork: Approve a Plan');
  await editor.pick('Start the work in this plan?', 'Not yet');
  await editor.command('Teamwork: Cancel Run');
  await editor.row(/Again.*Cancelled/).waitFor();
});

test("a clone's host needs the user's word, and a wrong address can be mended", async () => {
  const cloned = {
    name: 'cloned',
    base_url: 'https://models.invalid/v1',
    api_key: '${TEST_KEY}',
    models: [CHEAP],
  };
  const world = await makeWorld({
    listed: ['cheap'],
    config: { providers: [cloned], host_model: undefined },
  });
  const saved = () => world.json('.trae/config/providers.json');
  const editor = await openEditor(world);
  await editor.openSideBar();
  await editor.row(/cloned\/cheap.*Needs set-up/).waitFor();

  await editor.command('Teamwork: Run a Goal');
  await editor.answer('What should the team do?', 'Anything');
  await editor.answer('The most that');
  await editor.notification('you have not allowed').getByRole('button', { name: 'Allow…' }).click();
  await editor.page.locator('.monaco-dialog-box').getByText('https://models.invalid').waitFor();
  await editor.shoot('approval');
  await editor.confirm('Cancel');

  await editor.command('Teamwork: Add a Model');
  await editor.pick('Which provider?', 'cloned');
  await editor.confirm('Do not allow');
  await editor.page.locator('.monaco-dialog-box').getByText('you have not allowed').waitFor();
  await editor.shoot('unreachable');
  await editor.confirm('Change the address or key');
  await editor.answer('The address of cloned', `${world.provider.url}/v1`);
  await editor.answer('Paste the key', 'sk-pasted');
  await editor.tick('Which models of cloned', 'Another model');
  await editor.answer('The exact names', 'unlisted');
  await editor.pick('Are these prices right?', 'Use these prices');
  await editor.pick('Where should your keys be kept?', 'secret storage only');
  await editor.row(/cloned\/unlisted.*Available/).waitFor();

  await editor.command('Teamwork: Set Budget');
  await editor.answer('The most to spend in a month', '9');
  await editor.answer('Warn at what percentage', '50');
  world.write({ '.trae/config/providers.json': JSON.stringify({ ...saved(), budget: { max_run_cost: 1 } }) });
  await editor.answer('The most that a run may cost', '2');
  await editor.confirm('Save');
  await expect
    .poll(() => saved().budget)
    .toMatchObject({ max_monthly_cost: 9, alert_threshold: 0.5, max_run_cost: 2 });

  await editor.command('Teamwork: Forget Keys');
  await editor.tick('Which keys', 'TEST_KEY');
  await editor.command('Teamwork: Forget Keys');
  await editor.notification('The editor holds no keys').waitFor();
  await editor.command('Teamwork: Remove a Provider');
  await editor.pick('Which provider?', 'cloned');
  await editor.confirm('Remove');
  await expect.poll(() => saved().providers).toEqual([]);
});
