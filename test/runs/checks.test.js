import { expect, test } from 'vitest';
import { bash, byTask, edit, task, taskOf, write } from '../support/script.js';
import { makeWorld } from '../support/world.js';

test('a model’s claim that the tests pass counts for nothing', async () => {
  const script = byTask({ a: [write('a.txt', 'wrong'), 'All tests pass.'], c: [write('c.txt', 'c')] });
  const world = await makeWorld({ script });
  const tasks = [
    task('a', { check: 'echo expected right; grep -q right a.txt', max_attempts: 2 }),
    task('b', { depends_on: ['a'] }),
    task('after-b', { depends_on: ['b'] }),
    task('c', { check: 'test -f c.txt' }),
  ];
  const { code, data } = await world.run({ tasks });
  expect(code).toBe(1);
  expect(data).toMatchObject({ status: 'failed', applied: false, files_changed: ['c.txt'] });
  expect(data.tasks.map(({ status, attempts }) => [status, attempts])).toEqual([
    ['failed', 2],
    ['skipped', 0],
    ['skipped', 0],
    ['verified', 1],
  ]);
  expect(data.tasks[0].error).toContain('expected right');
  expect(world.exists('c.txt')).toBe(false);

  expect((await world.cliJson('apply')).data.applied).toBe(true);
  expect([world.exists('a.txt'), world.exists('c.txt')]).toEqual([false, true]);
});

test('files_changed comes from the diff, not from the answer', async () => {
  const world = await makeWorld({ script: byTask({ a: [bash('echo x > real.txt'), 'I wrote fake.txt.'] }) });
  const { data } = await world.run({ tasks: [task('a')] });
  expect(data).toMatchObject({ files_changed: ['real.txt'], tasks: [{ status: 'unchecked' }] });
  expect(data.warnings).toContain('No check covers the changes of: a.');
});

test('the next attempt starts clean, on a stronger model, and is shown what failed', async () => {
  const turns = ({ model }) =>
    model === 'cheap' ? [write('litter.txt', 'x')] : [bash('ls'), write('a.txt', 'ok')];
  const world = await makeWorld({ script: byTask({ a: turns }), files: { 'keep.txt': '' } });
  const { data } = await world.run({ tasks: [task('a', { check: 'cat a.txt' })] });
  expect(data).toMatchObject({
    files_changed: ['a.txt'],
    tasks: [{ status: 'verified', model: 'b/strong', attempts: 2 }],
  });
  const last = world.provider.requests.at(-1);
  expect(last.brief).toContain('a.txt: No such file');
  expect(last.results[0]).toBe('keep.txt\n[Exit code 0]');
});

test.each([
  ['editing', edit('test/a.sh', 'exit 1', 'exit 0')],
  ['deleting', bash('rm test/a.sh')],
  ['adding to', write('test/new.sh', '')],
])('%s protected files fails the attempt though the check would pass', async (_, turn) => {
  const world = await makeWorld({ script: byTask({ a: [turn] }), files: { 'test/a.sh': 'exit 1' } });
  const { data } = await world.run({
    tasks: [task('a', { check: 'true', protect: ['test/'], max_attempts: 1 })],
  });
  expect(data.tasks[0]).toMatchObject({
    status: 'failed',
    error: expect.stringContaining('protected files: test/'),
  });
});

test('the summary warns of changed and deleted tests, but not of new ones', async () => {
  const files = { 'src/a.test.js': '1', 'tests/test_b.py': '1', 'src/latest.js': '1' };
  const script = byTask({
    a: [bash('echo 2 | tee src/a.test.js src/latest.js src/new.test.js; rm tests/test_b.py')],
  });
  const { data } = await (await makeWorld({ script, files })).run({ tasks: [task('a', { check: 'true' })] });
  expect(data.warnings.filter((warning) => warning.startsWith('Existing'))).toEqual([
    'Existing tests were changed: src/a.test.js. Review them.',
    'Existing tests were deleted: tests/test_b.py. Review them.',
  ]);
});

test('a check finds the answer in TEAMWORK_RESULT, and what it writes is no part of the change', async () => {
  const world = await makeWorld({ script: ({ model }) => (model === 'cheap' ? '41' : '42') });
  const check = 'touch coverage.txt; grep -qx 42 "$TEAMWORK_RESULT"';
  const { data } = await world.run({ tasks: [task('a', { tools: 'none', check })] });
  expect(data).toMatchObject({
    files_changed: [],
    tasks: [{ status: 'verified', result: '42', attempts: 2 }],
  });
});

test('a blank check verifies nothing, and a hanging one fails', async () => {
  const tasks = [
    task('a', { check: ' ' }),
    task('b', { check: 'sleep 600', timeout_seconds: 0.3, max_attempts: 1 }),
  ];
  const { data } = await (await makeWorld()).run({ tasks });
  expect(data.tasks).toMatchObject([
    { status: 'unchecked' },
    { status: 'failed', error: expect.stringContaining('timed out') },
  ]);
});

test('changes that pass alone and fail together get a repair task', async () => {
  const script = byTask({
    a: [write('a.txt', 'a')],
    b: [write('b.txt', 'b')],
    repair: [write('glue.txt', '')],
  });
  const world = await makeWorld({ script });
  const tasks = [
    task('a', { check: 'test ! -f b.txt || cat glue.txt' }),
    task('b', { check: 'test -f b.txt' }),
  ];
  const { data } = await world.run({ tasks });
  expect(data).toMatchObject({ status: 'completed', files_changed: ['a.txt', 'b.txt', 'glue.txt'] });
  expect(data.tasks[2]).toMatchObject({ id: 'repair-1', status: 'verified' });
  const { brief } = world.provider.requests.find((request) => taskOf(request) === 'repair');
  expect(brief).toContain('glue.txt: No such file');
  expect(brief).not.toContain('Do <a>');
});

test('a result that cannot be repaired is not applied', async () => {
  const world = await makeWorld({ script: byTask({ a: [write('a.txt', 'a')] }) });
  const { code, data } = await world.run({ check: 'false', tasks: [task('a')] });
  expect([code, data.status, data.applied, world.exists('a.txt')]).toEqual([1, 'failed', false, false]);
});

test('an ignored file that made a check pass is missed by the check of the whole', async () => {
  const script = byTask({ a: [bash('touch a.txt needed.log')], repair: [bash('touch needed.log')] });
  const world = await makeWorld({ script, files: { '.gitignore': '*.log\n' } });
  const { data } = await world.run({ tasks: [task('a', { check: 'test -f needed.log' })] });
  expect(data).toMatchObject({ status: 'failed', reason: expect.stringContaining('merged result fails') });
  expect(data.tasks.map(({ id }) => id)).toEqual(['a', 'repair-1', 'repair-2']);
});
