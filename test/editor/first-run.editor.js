import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { script } from '../../examples/demo/script.js';
import { gate } from '../support/script.js';
import { fingerprint, makeWorld, ROOT } from '../support/world.js';
import { openEditor } from './support/editor.js';

const GOAL = 'Give each post a slug and a reading time';
const PASTED_KEY = 'sk-pasted-0123456789abcdef';
const CONFIG = '.trae/config/providers.json';

test('a new user sets up, runs a goal, reviews it and undoes it', async () => {
  const lastTask = gate();
  const world = await makeWorld({
    config: false,
    name: 'tiny-blog',
    listed: ['small', 'large', 'text-embedding'],
    script: async (request) => {
      if (request.brief.includes('In src/post.js, make')) await lastTask.opened;
      return script(request);
    },
  });
  cpSync(join(ROOT, 'examples', 'demo', 'project'), world.workspace, { recursive: true });
  const before = fingerprint(world.workspace);
  const editor = await openEditor(world);
  const { page, view } = editor;

  await editor.openSideBar();
  const setUp = editor.sideBar.getByRole('button', { name: 'Set Up Teamwork' });
  await setUp.waitFor();
  await editor.shoot('welcome');
  expect(editor.processesOf('teamwork.js')).toEqual([]);
  expect(editor.processesOf('editor/language-server.js')).toEqual([]);

  await setUp.click();
  await goThroughWizard(editor, world);
  expect(world.json(CONFIG)).toMatchObject({
    providers: [{ name: 'scripted', api_key: '${SCRIPTED_API_KEY}' }],
    host_model: { provider: 'scripted', model: 'large' },
    budget: { max_monthly_cost: 25, alert_threshold: 0.8 },
  });
  expect(world.json(CONFIG).providers[0].models).toMatchObject([
    { name: 'small', input_cost_per_1k: 0.0004, output_cost_per_1k: 0.0016 },
    { name: 'large', input_cost_per_1k: 0.003, output_cost_per_1k: 0.015 },
  ]);
  expect(world.read(CONFIG)).not.toContain(PASTED_KEY);
  expect(existsSync(join(world.env.TEAMWORK_HOME, 'credentials.env'))).toBe(false);
  await editor.row(/scripted\/large.*Available.*Host/).waitFor();
  await editor.shoot('no-runs');
  await editor.command('Notifications: Clear All Notifications');

  await editor.command('Teamwork: Run a Goal');
  await editor.answer('What should the team do?', GOAL);
  await editor.answer('The most that', '3');
  await editor.row(/Give each post.*Awaiting approval/).waitFor();
  const description = view.getByRole('group', { name: 'post', exact: true }).getByLabel('Description');
  await description.waitFor();
  await editor.shoot('plan');
  await description.fill(`${await description.inputValue()} Keep the title as it is.`);
  await view.getByRole('button', { name: 'Approve and Run' }).first().press('Enter');

  await editor.row(/Write slugify.*2 attempts/).waitFor();
  await editor.row(/developer.*Working/).waitFor();
  await view.getByRole('link', { name: /Use both in describePost Running/ }).waitFor();
  await editor.shoot('running');
  lastTask.open();
  await editor.row(/Give each post.*Completed · Applied · 3\/3/).waitFor();
  expect(world.read('src/slug.js')).toContain('normalize');
  expect(world.provider.requests.some(({ brief }) => brief.includes('Keep the title as it is.'))).toBe(true);
  expect(world.provider.requests[0].headers.authorization).toBe(`Bearer ${PASTED_KEY}`);
  await page
    .locator('.statusbar')
    .getByText(/\$0\.\d*[1-9]\d* \/ \$25\.00/)
    .waitFor();
  await view.getByRole('button', { name: 'Undo' }).waitFor();
  await editor.shoot('run');

  await view.getByRole('link', { name: /Write slugify Verified/ }).press('Enter');
  const failedAttempt = view.locator('#task-slug .attempt').first();
  await failedAttempt.locator('summary', { hasText: 'Check failed' }).click();
  await failedAttempt.getByText('Transcript').click();
  await failedAttempt.getByText('Done. All tests pass.').waitFor();
  await editor.shoot('attempts');

  await view.getByRole('button', { name: 'src/post.js' }).click();
  await page.locator('.monaco-diff-editor').getByText('readingMinutes').first().waitFor();
  await editor.command('Teamwork: Review Changes');
  await page.locator('.multiDiffEditor').getByText('reading-time.js').first().waitFor();
  await editor.shoot('changes');

  await editor.command('Teamwork: Show Scores');
  await view.getByRole('heading', { name: /scripted\/small/ }).waitFor();
  await editor.shoot('scores');
  await editor.command('Teamwork: Show Report');
  await view.getByText('src/slug.js').first().waitFor();
  await editor.shoot('report');

  await editor.command('Teamwork: Undo Changes');
  await editor.notification('The changes were undone.').waitFor();
  expect(fingerprint(world.workspace)).toEqual(before);

  await seeDiagnostic(editor, world);
});

async function goThroughWizard(editor, world) {
  await editor.asked('Which providers');
  await editor.shoot('wizard');
  await editor.tick('Which providers', 'Another OpenAI-compatible server');
  await editor.answer('A name for the server', 'scripted');
  await editor.answer('The address of scripted', 'localhost');
  await editor.asked('Enter an http:// or https:// address');
  await editor.box.fill(`${world.provider.url}/v1`);
  await editor.box.press('Enter');
  await editor.answer('Paste the key', PASTED_KEY);

  await editor.asked('Which models of scripted');
  expect(await editor.choice('text-embedding').count()).toBe(0);
  await editor.tick('Which models of scripted', 'small', 'large');
  for (const [model, input, output] of [
    ['small', '0.4', '1.6'],
    ['large', '3', '15'],
  ]) {
    await editor.pick('Are these prices right?', `scripted/${model}`);
    await editor.pick(`How do you pay for ${model}?`, 'Per token');
    await editor.answer('a million input tokens', input);
    await editor.answer('a million output tokens', output);
  }
  await editor.asked('$3.00 in, $15.00 out');
  await editor.shoot('wizard-prices');
  await editor.pick('Are these prices right?', 'Use these prices');

  await editor.pick('Which model is the host?', 'scripted/small');
  await editor.asked('(4/4)');
  await editor.back();
  await editor.pick('Which model is the host?', 'scripted/large');
  await editor.answer('The most to spend in a month', '25');
  await editor.answer('Warn at what percentage');
  await editor.answer('The most that a run may cost');
  await editor.pick('Where should this configuration apply?', 'This folder');
  await editor.asked('Where should your keys be kept?');
  expect(world.exists('.trae')).toBe(false);
  await editor.choice('secret storage only').click();
  await editor.notification('Teamwork is set up.').waitFor();
}

async function seeDiagnostic(editor, world) {
  const config = world.json(CONFIG);
  config.host_model.model = 'larg';
  world.write({ [CONFIG]: JSON.stringify(config, null, 2) });
  await editor.command('Teamwork: Open providers.json');
  await editor.command('Problems: Focus on Problems View');
  const problems = editor.page.locator('.markers-panel');
  await problems.getByText(/unknown model "scripted\/larg"/).waitFor();
  // The key is in the editor's secret storage, so its variable counts as set.
  expect(await problems.getByText('SCRIPTED_API_KEY').count()).toBe(0);
  await editor.shoot('diagnostic');
}
