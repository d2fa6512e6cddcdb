import { expect, test } from 'vitest';
import { connect } from '../support/mcp.js';
import { byTask, edit, task, taskOf, write } from '../support/script.js';
import { makeWorld } from '../support/world.js';

const LINES = 'one\n2\n3\n4\nfive\n6\n7\n8\nnine\n';
const tasks = [task('a'), task('b', { depends_on: ['a'] }), task('c', { depends_on: ['b'] })];
const script = byTask({
  a: [edit('f.txt', 'one', 'A')],
  b: [edit('f.txt', 'five', 'B')],
  c: [write('c.txt', 'c')],
});

test('undo --to goes back to a task’s checkpoint, and the run goes on from there', async () => {
  const world = await makeWorld({ script, files: { 'f.txt': LINES } });
  await world.run({ tasks });
  world.write({ 'f.txt': world.read('f.txt').replace('nine', 'mine') });
  const mine = LINES.replace('nine', 'mine');

  const { code, data } = await world.cliJson('undo', '--to', 'a');
  expect([code, data.status, data.applied, data.files_changed]).toEqual([0, 'interrupted', true, ['f.txt']]);
  expect(data.tasks.map(({ status }) => status)).toEqual(['unchecked', 'pending', 'pending']);
  expect([world.read('f.txt'), world.exists('c.txt')]).toEqual([mine.replace('one', 'A'), false]);

  world.provider.requests.length = 0;
  world.provider.script = byTask({ b: [edit('f.txt', 'five', 'better B')] });
  expect((await world.cliJson('resume')).data).toMatchObject({ status: 'completed', applied: true });
  expect(world.provider.requests.map(taskOf)).toEqual(['b', 'b', 'c']);
  expect(world.read('f.txt')).toBe(mine.replace('one', 'A').replace('five', 'better B'));

  await world.cli('undo');
  expect(world.read('f.txt')).toBe(mine);
});

test('a checkpoint that conflicts with the user’s edit changes nothing', async () => {
  const world = await makeWorld({ script, files: { 'f.txt': LINES } });
  await world.run({ tasks });
  world.write({ 'c.txt': 'mine' });
  const { call } = await connect(world);
  const blocked = await call('control_run', { action: 'undo', task_id: 'a' });
  expect(blocked).toMatchObject({ isError: true, data: { status: 'completed', conflicts: ['c.txt'] } });
  expect(world.read('f.txt')).toContain('B');
  expect((await call('control_run', { action: 'apply' })).isError).toBe(false);
  expect((await call('control_run', { action: 'undo', task_id: 'aa' })).text).toContain('Did you mean "a"?');
});

test('the finished part of a failed run can be applied, and the rest follows when it resumes', async () => {
  const world = await makeWorld({ script: byTask({ a: [write('a.txt', 'a')] }) });
  await world.run({ tasks: [task('a'), task('b', { check: 'test -f b.txt', max_attempts: 1 })] });
  await world.cli('apply');
  world.provider.script = byTask({ b: [write('b.txt', 'b')] });
  expect((await world.cli('resume')).code).toBe(0);
  expect([world.exists('a.txt'), world.exists('b.txt')]).toEqual([true, true]);
  await world.cli('undo');
  expect([world.exists('a.txt'), world.exists('b.txt')]).toEqual([false, false]);
});
