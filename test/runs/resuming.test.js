import { expect, test } from 'vitest';
import { byTask, gate, task, taskOf, write } from '../support/script.js';
import { CHEAP, makeWorld, STRONG, until } from '../support/world.js';

const quick = (id, fields) => task(id, { tools: 'none', ...fields });

test('editing a failed task of a run that stopped for another reason brings its dependents back', async () => {
  const dear = { ...STRONG, input_cost_per_1k: 5 };
  const world = await makeWorld({
    config: { models: [CHEAP, dear] },
    script: byTask({ b: [write('b.txt', 'b')] }),
  });
  const tasks = [
    quick('a', { check: 'false', max_attempts: 1 }),
    task('b', { depends_on: ['a'] }),
    quick('c', { model: 'strong' }),
  ];
  const stopped = (await world.run({ budget: 1, check: 'test -f b.txt', tasks })).data;
  expect([stopped.status, stopped.tasks[1].status]).toEqual(['over_budget', 'skipped']);
  const { data } = await world.cliJson(
    'resume',
    '--plan',
    world.planFile({ budget: 100, tasks: [{ id: 'a', check: 'true' }] }),
  );
  expect(data).toMatchObject({ status: 'completed', files_changed: ['b.txt'] });
});

test('a wrong check of the result is mended without paying for its repair again', async () => {
  const world = await makeWorld({ script: byTask({ a: [write('a.txt', 'a')] }) });
  expect((await world.run({ check: 'test -f typo.txt', tasks: [task('a')] })).data.status).toBe('failed');
  world.provider.requests.length = 0;
  const { data } = await world.cliJson('resume', '--check', 'test -f a.txt');
  expect([data.status, data.tasks.map(({ id }) => id), world.provider.requests]).toEqual([
    'completed',
    ['a'],
    [],
  ]);
  const { cost, cost_of, attempts } = (await world.cliJson('report')).data;
  expect([cost_of.work, attempts.length]).toEqual([cost, 4]);
});

test('a resumed run uses the models that are configured by then', async () => {
  const world = await makeWorld({ config: { models: [CHEAP] }, script: ({ model }) => model });
  const tasks = [
    quick('pinned', { model: 'cheap' }),
    quick('hard', { check: 'grep -q strong "$TEAMWORK_RESULT"', max_attempts: 1 }),
  ];
  expect((await world.run({ tasks })).data.status).toBe('failed');
  world.configure({ models: [STRONG] });
  const { data } = await world.cliJson(
    'resume',
    '--plan',
    world.planFile({ tasks: [{ id: 'hard', title: 'Hard' }] }),
  );
  expect(data).toMatchObject({ status: 'completed', tasks: [{ model: 'a/cheap' }, { model: 'a/strong' }] });
});

test('a repair may change what one task wrote and another protects, but not a test', async () => {
  const repair = ({ model }) => [write(model === 'cheap' ? 'test/a' : 'src/a', 'same')];
  const world = await makeWorld({
    script: byTask({ code: [write('src/a', '1')], tests: [write('test/a', 'same ')], repair }),
  });
  const tasks = [task('code', { protect: ['test/**'] }), task('tests', { protect: ['src/**'] })];
  const { data } = await world.run({ check: 'grep -q same src/a', tasks });
  expect([data.status, data.tasks[2].attempts, world.read('test/a')]).toEqual(['completed', 2, 'same ']);
});

test('a message that arrives during the last call is still seen', async () => {
  const { opened, open } = gate();
  const world = await makeWorld({
    script: byTask({ a: () => opened.then(() => ['In English.', 'Auf Deutsch.']) }),
  });
  const running = world.run({ tasks: [quick('a')] });
  await until(() => world.provider.inFlight);
  await world.cli('message', 'In German, please.');
  await until(async () => (await world.cliJson('report')).data.messages.length);
  open();
  expect((await running).data.tasks[0].result).toBe('Auf Deutsch.');
  expect(world.provider.requests.map(taskOf)).toEqual(['a', 'a']);
});

test('after planning has failed, only what is possible is offered', async () => {
  const { data } = await (await makeWorld({ script: () => 'No.' })).cliJson('run', 'Go');
  expect(data.analysis.options.map(({ choice }) => choice)).toEqual(['retry', 'change_budget', 'stop']);
});

test('a run with a skipped task is never completed, even if no task is left failed', async () => {
  const world = await makeWorld({ script: byTask({ a: [write('a.txt', 'a')] }) });
  await world.run({ check: 'test -f typo.txt', tasks: [task('a')] });
  const edits = { tasks: [quick('after', { depends_on: ['repair-1'] })] };
  const { code, data } = await world.cliJson('resume', '--plan', world.planFile(edits));
  expect([code, data.status, world.exists('a.txt')]).toEqual([1, 'failed', false]);
  expect(data.reason).toContain('Task "after" was skipped');
});
