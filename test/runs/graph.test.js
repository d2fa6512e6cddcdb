import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bash, byTask, edit, gate, task, taskOf, write } from '../support/script.js';
import { CHEAP, makeWorld, until } from '../support/world.js';

const quick = (id, fields) => task(id, { tools: 'none', ...fields });

test('a task starts when its own dependencies are done, not when a layer is', async () => {
  const slow = gate();
  const script = byTask({
    slow: () => slow.opened.then(() => []),
    next() {
      slow.open();
      return [];
    },
  });
  const tasks = [quick('slow'), quick('fast'), quick('next', { depends_on: ['fast'] })];
  expect((await (await makeWorld({ script })).run({ tasks })).data.status).toBe('completed');
});

test.each([
  ['the run’s concurrency', { concurrency: 3 }, {}, 3],
  ['the model’s own limit', { concurrency: 8 }, { max_concurrent_tasks: 2 }, 2],
])('attempts run in parallel up to %s', async (_, plan, limit, most) => {
  const world = await makeWorld({ config: { models: [{ ...CHEAP, ...limit }] } });
  world.provider.script = () =>
    until(() => world.provider.mostInFlight >= most).then(() => ({ text: 'Done.', delay: 30 }));
  await world.run({ ...plan, tasks: [...'abcdefgh'].map((id) => quick(id)) });
  expect(world.provider.mostInFlight).toBe(most);
});

test('a model gets the goal, its own description, its dependencies’ results and the project’s notes', async () => {
  const script = byTask({ a: [write('a.txt', 'from a'), 'The port is 8123.'], b: [bash('cat a.txt')] });
  const world = await makeWorld({ script, files: { 'AGENTS.md': 'Use tabs.' } });
  const description = 'Do <b>.\n\n  Keep $& and {{this}} as it is. ';
  const tasks = [
    task('a', { title: 'Pick a port' }),
    task('other'),
    task('b', { description, depends_on: ['a'] }),
  ];
  await world.run({ goal: 'Serve it', tasks });
  const { brief, system, results, body } = world.provider.requests.findLast(
    (request) => taskOf(request) === 'b',
  );
  for (const part of ['Serve it', description, 'Pick a port', 'The port is 8123.'])
    expect(brief).toContain(part);
  expect(JSON.stringify(body)).not.toMatch(/Do <(a|other)>/);
  expect(system).toContain('Use tabs.');
  expect(results[0]).toContain('from a');
});

test('presets, lists and deny lists decide a task’s tools', async () => {
  const world = await makeWorld({ script: byTask({ read: [write('x.txt', 'x')] }) });
  const tasks = [
    quick('none'),
    task('read', { tools: 'readonly' }),
    task('list', { tools: ['bash'] }),
    task('deny', { deny_tools: ['bash', 'grep'] }),
  ];
  const { data } = await world.run({ tasks });
  expect(
    Object.fromEntries(world.provider.requests.map((request) => [taskOf(request), request.tools])),
  ).toEqual({
    none: [],
    read: ['file_read', 'grep', 'glob'],
    list: ['bash'],
    deny: ['file_read', 'glob', 'file_write', 'file_edit'],
  });
  expect(data.files_changed).toEqual([]);
});

test('edits to one file merge, and a conflict sends the task round again without using up its attempts', async () => {
  const append = (word) => [bash(`echo ${word} >> list.txt`)];
  const script = byTask({
    top: [edit('list.txt', 'first', 'FIRST')],
    x: append('x'),
    y: append('y'),
    z: append('z'),
  });
  const world = await makeWorld({ script, files: { 'list.txt': 'first\n2\n3\n4\n5\n' } });
  const { data } = await world.run({
    tasks: ['top', 'x', 'y', 'z'].map((id) => task(id, { max_attempts: 1 })),
  });
  expect(data.status).toBe('completed');
  expect(data.tasks.map(({ attempts }) => attempts).sort()).toEqual([1, 1, 2, 2]);
  expect(world.read('list.txt').trim().split('\n').sort()).toEqual([
    '2',
    '3',
    '4',
    '5',
    'FIRST',
    'x',
    'y',
    'z',
  ]);
  expect(readdirSync(world.temp)).toEqual([]);
});

test('a pinned task stays on its model', async () => {
  const world = await makeWorld();
  const { data } = await world.run({ tasks: [quick('a', { model: 'cheap', check: 'false' })] });
  expect(data.tasks[0]).toMatchObject({ status: 'failed', attempts: 3 });
  expect(world.provider.requests.map(({ model }) => model)).toEqual(['cheap', 'cheap', 'cheap']);
});

test('resuming a failed run tries only its failed tasks again', async () => {
  const world = await makeWorld({ script: byTask({ a: [write('a.txt', 'a')] }) });
  const tasks = [
    task('a'),
    task('b', { check: 'test -f b.txt', max_attempts: 1 }),
    quick('c', { depends_on: ['b'] }),
  ];
  expect((await world.run({ tasks })).data.status).toBe('failed');
  world.provider.requests.length = 0;
  world.provider.script = byTask({ b: [write('b.txt', 'b')] });
  const { code, data } = await world.cliJson('resume');
  expect([code, data.files_changed]).toEqual([0, ['a.txt', 'b.txt']]);
  expect(world.provider.requests.map(taskOf)).toEqual(['b', 'b', 'c']);
});

test('another process can watch a run, send it a message and cancel it', async () => {
  const first = gate();
  const script = byTask({
    a: () => first.opened.then(() => [bash('sleep 0.5'), { text: 'Hm', fault: 'silence' }]),
  });
  const world = await makeWorld({ script });
  const running = world.run({ tasks: [task('a')] });
  await until(() => world.provider.inFlight);
  expect((await world.cliJson('status')).data).toMatchObject({
    status: 'running',
    tasks: [{ status: 'running' }],
  });
  expect(await world.cli('resume')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('is running in process'),
  });

  await world.cli('message', 'Prefer tabs.');
  await until(async () => (await world.cliJson('report')).data.messages.length);
  first.open();
  await until(() => world.provider.requests.length === 2);
  expect(world.provider.requests[1].said.at(-1)).toBe('Message from the user:\nPrefer tabs.');

  expect((await world.cliJson('cancel')).data.status).toBe('cancelled');
  expect(await running).toMatchObject({ code: 1, data: { status: 'cancelled' } });
});

test('--no-apply leaves the folder alone, and a conflict with the user’s edit writes nothing', async () => {
  const script = byTask({ a: [edit('a.txt', 'old', 'theirs'), write('new.txt', 'new')] });
  const world = await makeWorld({ script, files: { 'a.txt': 'old\n' } });
  expect(await world.run({ tasks: [task('a')] }, '--no-apply')).toMatchObject({
    code: 0,
    data: { applied: false },
  });
  expect((await world.cli('undo')).code).toBe(1);
  world.write({ 'a.txt': 'mine\n' });
  expect(await world.cliJson('apply')).toMatchObject({
    code: 1,
    data: { applied: false, conflicts: ['a.txt'] },
  });
  expect([world.read('a.txt'), world.exists('new.txt')]).toEqual(['mine\n', false]);
  world.write({ 'a.txt': 'old\n' });
  expect(await world.cliJson('apply')).toMatchObject({ code: 0, data: { applied: true } });
  expect(world.read('a.txt')).toBe('theirs\n');
});
