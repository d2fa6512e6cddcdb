import { mkdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { byTask, gate, task, write } from '../support/script.js';
import { CHEAP, KEY, makeWorld, STRONG, until, writeFiles } from '../support/world.js';
import { openEditor } from './support/editor.js';

const CONFIG = '.trae/config/providers.json';

test('nothing runs in an untrusted workspace, until it is trusted', async () => {
  const world = await makeWorld();
  const editor = await openEditor(world, { flags: [] });
  await editor.openSideBar();
  await editor.sideBar.getByText('it needs a trusted workspace').waitFor();
  await editor.openFile(CONFIG);
  await editor.command('Teamwork: Run a Goal');
  await editor.notification('it needs a trusted workspace').waitFor();
  await editor.shoot('untrusted');
  expect(editor.processesOf('teamwork.js')).toEqual([]);
  expect(editor.processesOf('editor/language-server.js')).toEqual([]);

  await editor.sideBar.getByRole('button', { name: 'Manage Trust' }).click();
  await editor.page
    .getByRole('button', { name: /^Trust( |$)/ })
    .first()
    .click();
  await editor.row('a/cheap').waitFor();
});

test('with no folder the user is told, and with several chooses', async () => {
  const world = await makeWorld();
  const editor = await openEditor(world, { open: { ew: 'true' } });
  await editor.openSideBar();
  await editor.sideBar.getByRole('button', { name: 'Open Folder' }).waitFor();
  await editor.command('Teamwork: Set Up');
  await editor.notification("Open your project's folder").waitFor();
  await editor.command('Teamwork: Get Started');
  await editor.page.getByText('Watch, review and undo').first().waitFor();
  await editor.page.setViewportSize({ width: 1600, height: 860 });
  const picture = editor.page.locator('.getting-started-media img');
  await expect.poll(() => picture.evaluate((image) => image.naturalWidth)).toBeGreaterThan(0);
  await editor.shoot('tour');

  mkdirSync(join(world.folder, 'other'));
  const folders = [{ path: 'other' }, { path: 'project' }];
  writeFiles(world.folder, { 'two.code-workspace': JSON.stringify({ folders }) });
  await editor.reopen({ workspace: join(world.folder, 'two.code-workspace') });
  await editor.openSideBar();
  await editor.sideBar.getByText('Several folders are open.').waitFor();
  expect(editor.processesOf('teamwork.js')).toEqual([]);
  await editor.command('Teamwork: Show Configuration');
  await editor.pick('Which folder should Teamwork work in?', /^project/);
  await editor.page.locator('.view-lines').getByText('b/strong').waitFor();
  await editor.row('a/cheap').waitFor();
});

test("another process's run is watched, outlives a dead server, and is mended and resumed", async () => {
  const reply = gate();
  const hostile = '<img src=x onerror="document.title=1"><b id=bold>Done</b>';
  const world = await makeWorld({
    config: { budget: { max_monthly_cost: 5, alert_threshold: 0.0001 } },
    script: byTask({
      first: async () => {
        await reply.opened;
        return [write('a.txt', 'a'), hostile];
      },
    }),
  });
  const editor = await openEditor(world);
  const { view } = editor;
  await editor.openSideBar();
  await editor.sideBar.getByText('No runs yet.').waitFor();

  const tasks = [task('first'), task('second', { depends_on: ['first'], check: 'false', max_attempts: 1 })];
  const running = world.run({ goal: 'From the terminal', tasks });
  await editor.row(/From the terminal.*Running/).waitFor();
  await until(() => world.provider.requests.length);
  await editor.command('Teamwork: Send a Message');
  await editor.answer('The team reads this', 'Mind the edges.');
  await editor.page.locator('.statusbar').getByText('Message sent.').waitFor();
  reply.open();
  expect((await running).data.status).toBe('failed');
  await editor.notification(/has spent .* of the monthly budget of \$5.00/).waitFor();
  await editor.notification('Failed: From the terminal').getByRole('button', { name: 'Open Run' }).click();
  await view.getByText('Mind the edges.').waitFor();
  await editor.shoot('failed');
  await view.getByRole('link', { name: /first Unchecked/ }).click();
  await view.getByText(hostile).waitFor();
  expect(await view.locator('img, #bold').count()).toBe(0);

  process.kill(editor.processesOf('teamwork.js')[0], 'SIGKILL');
  await editor.notification("Teamwork's server stopped").waitFor();
  await editor.shoot('stopped');
  expect(editor.processesOf('teamwork.js')).toEqual([]);
  await editor.sideBar.getByRole('button', { name: 'Restart Server' }).click();
  await editor.row(/From the terminal.*Failed/).waitFor();
  await editor.command('Notifications: Clear All Notifications');

  await view.getByText('You can change the unfinished tasks').click();
  await view.getByRole('group', { name: 'second', exact: true }).getByLabel('Check').fill('test -f a.txt');
  await editor.shoot('revise');
  await view.locator('form').getByRole('button', { name: 'Resume' }).click();
  await editor.row(/From the terminal.*Completed · Applied · 2\/2/).waitFor();
  expect(world.read('a.txt')).toBe('a');
});

test('the wizard and the palette edit what is there, and keep the rest', async () => {
  const world = await makeWorld({ config: false, listed: ['cheap', 'strong', 'third'] });
  const provider = { name: 'a', base_url: `${world.provider.url}/v1`, api_key: '${TEST_KEY}', owner: 'me' };
  const config = { providers: [{ ...provider, models: [{ ...CHEAP, note: 'fast' }, STRONG] }] };
  world.write({
    [CONFIG]: `// Ours.\n${JSON.stringify(config, null, 2).replace('"name": "cheap"', '/* Small. */ $&')}`,
  });
  const saved = async () => (await world.cliJson('config', 'show')).data;
  const original = world.read(CONFIG);
  const editor = await openEditor(world);
  await editor.openSideBar();

  await editor.command('Teamwork: Set Up');
  await editor.tick('Which providers');
  await editor.tick('Which models of a', 'strong');
  await editor.asked('Are these prices right?');
  await editor.box.press('Escape');
  await editor.dialog.waitFor({ state: 'hidden' });
  expect(world.read(CONFIG)).toBe(original);

  await editor.command('Teamwork: Add or Change a Provider');
  await editor.pick('Which provider?', /^aConfigured/);
  await editor.answer('The address of a');
  await editor.answer('Paste the key', `${KEY}-new`);
  await editor.tick('Which models of a', 'third');
  await editor.pick('Are these prices right?', 'a/third');
  await editor.pick('How do you pay for third?', 'A quota of requests');
  await editor.answer('requests a day', '100');
  await editor.answer('requests a month');
  await editor.answer('beyond the quota', '0.01');
  await editor.pick('Are these prices right?', 'Use these prices');
  await editor.pick('Where should your keys be kept?', 'Also for the command line');
  await editor.row(/a\/third.*0\/100 today/).waitFor();
  const credentials = join(world.env.TEAMWORK_HOME, 'credentials.env');
  expect(readFileSync(credentials, 'utf8')).toContain(`${KEY}-new`);
  expect(statSync(credentials).mode & 0o077).toBe(0);

  await editor.command('Teamwork: Update Pricing');
  await editor.pick('Which model?', 'a/strong');
  await editor.pick('How do you pay for strong?', 'Subscription');
  await editor.answer('the fee', '20');
  await editor.answer('the last day', '2020-02-30');
  await editor.answer('Enter a date', '2020-02-29');
  await editor.row(/a\/strong.*Expired/).waitFor();
  expect(world.read(CONFIG)).toMatch(/\/\/ Ours\.[\s\S]*\/\* Small\. \*\//);
  expect((await saved()).providers[0]).toMatchObject({
    owner: 'me',
    models: [{ note: 'fast' }, { subscription_cost: 20, valid_until: '2020-02-29' }, { overage_rate: 0.01 }],
  });

  await editor.command('Teamwork: Set Host Model');
  await editor.pick('Which model?', 'a/third');
  await editor.row(/a\/third.*Host/).waitFor();
  await editor.command('Teamwork: Create a Team');
  await editor.answer('A name for the team', 'backend');
  await editor.tick('Which roles?');
  await editor.row(/developer.*Idle/).waitFor();
  await editor.command('Teamwork: Test Connections');
  await editor.notification('a: Connected').waitFor();
  await editor.shoot('configured');

  await editor.command('Teamwork: Remove a Model');
  await editor.pick('Which model?', 'a/strong');
  await editor.confirm('Remove');
  await editor.row('a/strong').waitFor({ state: 'detached' });
  await editor.command('Teamwork: Connect an Assistant');
  await editor.pick('Which assistant', 'Trae');
  await editor.notification('Teamwork is added to Trae').waitFor();
  expect(world.json('.trae/mcp.json').mcpServers.teamwork.args).toContain('mcp');
  await editor.command('Teamwork: Reset Configuration');
  await editor.confirm('Remove');
  await editor.sideBar.getByText('No models are configured.').waitFor();
});
