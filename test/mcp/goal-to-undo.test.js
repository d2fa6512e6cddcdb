import { expect, test } from 'vitest';
import { connect } from '../support/mcp.js';
import { byTask, call, edit, task, write } from '../support/script.js';
import { fingerprint, makeWorld } from '../support/world.js';

const NOTES = 'one\ntwo\nthree\nfour\nfive\nsix\n';
const PLAN = {
  check: "node -e \"require('./sum.js'); require('./twice.js')\"",
  tasks: [
    task('sum', { check: 'node -e "process.exit(require(\'./sum.js\')(2, 3) === 5 ? 0 : 1)"' }),
    task('twice', { check: 'test -f twice.js && test -f draft.txt && grep -q staged staged.txt' }),
    task('notes', { depends_on: ['sum'], check: 'grep -q SIX notes.txt' }),
  ],
};
const script = byTask({
  plan: [call('file_read', { path: 'notes.txt' }), call('submit_plan', PLAN)],
  sum: ({ model }) => [write('sum.js', `module.exports = (a, b) => a ${model === 'cheap' ? '-' : '+'} b;\n`)],
  twice: [write('twice.js', 'module.exports = (a) => 2 * a;\n')],
  notes: [edit('notes.txt', 'six', 'SIX')],
});

test.each([
  ['a repository with staged, unstaged and untracked work', true],
  ['a folder that is no repository', false],
])('goes from goal to undo in %s', async (_, isRepository) => {
  const world = await makeWorld({ script, files: { 'notes.txt': NOTES, 'staged.txt': 'old\n' } });
  if (isRepository) world.commitAll();
  world.write({ 'staged.txt': 'staged\n' });
  if (isRepository) world.git('add', 'staged.txt');
  world.write({ 'notes.txt': NOTES.replace('one', 'unstaged'), 'draft.txt': 'untracked\n' });
  const before = fingerprint(world.workspace);
  const { ok } = await connect(world);

  const planned = await ok('run_tasks', { goal: 'Add arithmetic', budget: 5 });
  expect(planned).toMatchObject({ status: 'awaiting_approval', applied: false, check: PLAN.check });
  expect(planned.tasks.map(({ id, status, model }) => [id, status, model])).toEqual(
    PLAN.tasks.map(({ id }) => [id, 'pending', 'a/cheap']),
  );
  expect(planned.estimate.expected).toBeGreaterThan(0);
  expect(world.provider.requests.at(-1).results[0]).toContain('unstaged');
  expect(fingerprint(world.workspace)).toEqual(before);

  const done = await ok('control_run', { run_id: planned.run_id, action: 'approve' });
  expect(done).toMatchObject({
    status: 'completed',
    applied: true,
    files_changed: ['notes.txt', 'sum.js', 'twice.js'],
  });
  expect(done.tasks).toMatchObject([
    { id: 'sum', status: 'verified', model: 'b/strong', attempts: 2 },
    { id: 'twice', status: 'verified', model: 'a/cheap', attempts: 1 },
    { id: 'notes', status: 'verified', attempts: 1 },
  ]);
  const prices = { cheap: [0.001, 0.002], strong: [0.01, 0.03] };
  const billed = world.provider.requests.reduce(
    (sum, { model, usage }) =>
      sum + (usage.input * prices[model][0] + usage.output * prices[model][1]) / 1000,
    0,
  );
  expect(done.cost).toBeCloseTo(billed, 8);
  expect(world.spentThisMonth()).toBeCloseTo(billed, 8);
  expect(world.read('notes.txt')).toBe(NOTES.replace('one', 'unstaged').replace('six', 'SIX'));
  const { 'notes.txt': _notes, ...untouched } = before;
  expect(fingerprint(world.workspace)).toMatchObject(untouched);
  expect((await ok('get_run', { view: 'diff' })).text).toContain('+module.exports = (a, b) => a + b;');

  expect(await ok('control_run', { action: 'undo' })).toMatchObject({ status: 'completed', applied: false });
  expect(fingerprint(world.workspace)).toEqual(before);
  if (isRepository)
    expect(world.git('status', '--porcelain')).toBe(' M notes.txt\nM  staged.txt\n?? draft.txt\n');
});

test('approve takes the tasks of the summary back, edited', async () => {
  const world = await makeWorld({ script, files: { 'notes.txt': NOTES } });
  const { ok, call } = await connect(world);
  const { tasks } = await ok('run_tasks', { goal: 'Add arithmetic' });

  const broken = await call('control_run', { action: 'approve', tasks: [tasks[2]] });
  expect(broken).toMatchObject({ isError: true, text: expect.stringContaining('unknown task "sum"') });
  expect(await ok('get_run')).toMatchObject({ status: 'awaiting_approval' });

  const edited = [{ ...tasks[2], depends_on: [], description: 'Do <notes>. Mind the case.' }];
  const done = await ok('control_run', { action: 'approve', tasks: edited, check: 'test -f notes.txt' });
  expect(done).toMatchObject({ status: 'completed', tasks: [{ id: 'notes' }], files_changed: ['notes.txt'] });
  expect(world.provider.requests.at(-1).brief).toContain('Mind the case.');
});

test('tasks sent back from the summary are not pinned to the model shown', async () => {
  const { ok, call } = await connect(await makeWorld({ script, files: { 'notes.txt': NOTES } }));
  const { tasks } = await ok('run_tasks', { goal: 'Add arithmetic' });
  expect(JSON.parse((await ok('get_run', { task_id: 'sum' })).text).description).toBe('Do <sum>.');
  await ok('control_run', { action: 'cancel' });
  expect((await call('control_run', { action: 'approve' })).text).toContain('was cancelled');
  await ok('control_run', { action: 'resume' });
  const done = await ok('control_run', { action: 'approve', tasks: [tasks[0]], check: 'true' });
  expect(done.tasks).toMatchObject([{ status: 'verified', model: 'b/strong', attempts: 2 }]);
});
