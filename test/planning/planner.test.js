import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { byTask, call, edit, task, taskOf } from '../support/script.js';
import { makeWorld } from '../support/world.js';

const submit = (...tasks) => call('submit_plan', { tasks });

test('a one-line change is one task, with no meeting', async () => {
  const script = byTask({
    plan: [submit(task('fix', { check: 'grep -q the a.txt' }))],
    fix: [edit('a.txt', 'teh', 'the')],
  });
  const world = await makeWorld({ script, files: { 'a.txt': 'teh\n' } });
  const { code, data } = await world.cliJson('run', 'Fix the typo', '--yes');
  expect([code, data.tasks.map(({ id }) => id)]).toEqual([0, ['fix']]);
  expect(world.provider.requests.map(taskOf)).toEqual(['plan', 'fix', 'fix']);
  expect(world.provider.requests[0]).toMatchObject({
    model: 'strong',
    tools: ['file_read', 'grep', 'glob', 'submit_plan'],
  });
});

test('an invalid plan goes back to the model with the reason', async () => {
  const cyclic = submit(task('a', { depends_on: ['b'] }), task('b', { depends_on: ['a'] }));
  const world = await makeWorld({
    script: byTask({ plan: [cyclic, submit(task('a', { model: 'gpt' })), 'Here it is.', submit(task('a'))] }),
  });
  const { data } = await world.cliJson('run', 'Go');
  expect(data).toMatchObject({ status: 'awaiting_approval', tasks: [{ id: 'a' }] });
  const { results, said } = world.provider.requests.at(-1);
  expect(results).toEqual([
    expect.stringContaining('cycle: a -> b -> a'),
    expect.stringContaining('unknown model "gpt"'),
  ]);
  expect(said.at(-1)).toContain('submit_plan');
});

test('a planner that never submits fails the run, at a bounded cost', async () => {
  const world = await makeWorld({ script: () => 'I would rather chat.' });
  const { code, data } = await world.cliJson('run', 'Go', '--yes');
  expect([code, data.status, data.tasks]).toEqual([1, 'failed', []]);
  expect(data.reason).toContain('Planning failed');
  expect(world.provider.requests).toHaveLength(8);
});

test('nothing runs before approval, and the work starts from the folder as it is then', async () => {
  const script = byTask({ plan: [submit(task('a', { check: 'test -f later.txt' }))] });
  const world = await makeWorld({ script });
  expect((await world.cliJson('run', 'Go', '--check', 'true')).data).toMatchObject({
    status: 'awaiting_approval',
    check: 'true',
  });
  expect(await world.cli('resume')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('awaiting approval'),
  });
  expect(world.provider.requests).toHaveLength(1);
  world.write({ 'later.txt': '' });
  expect((await world.cliJson('approve')).data).toMatchObject({
    status: 'completed',
    tasks: [{ status: 'verified' }],
  });
  expect((await world.cli('approve')).code).toBe(2);
});

test.each([
  ['a cycle', '  - {id: b, description: B, depends_on: [b]}', /plan\.yaml:3: .*cycle: b -> b/],
  [
    'an unknown dependency',
    '  - {id: b, description: B, depends_on: [aa]}',
    /plan\.yaml:3: .*unknown task "aa"\. Did you mean "a"/,
  ],
  ['a duplicate id', '  - {id: a, description: B}', /plan\.yaml:3: .*duplicate task id "a"/],
  [
    'an unknown model',
    '  - {id: b, description: B, model: stro}',
    /plan\.yaml:3: .*unknown model "stro".*b\/strong/,
  ],
  [
    'a misspelt role',
    '  - {id: b, description: B, role: develper}',
    /plan\.yaml:3: .*Did you mean "developer"/,
  ],
  ['an unknown tool', '  - {id: b, description: B, tools: [web]}', /plan\.yaml:3: tasks\[1\]\.tools/],
  ['no description', '  - {id: b}', /plan\.yaml:3: tasks\[1\]\.description: is required/],
  ['an unknown team', 'team: nobody', /no team or team file "nobody"/],
  ['broken YAML', '  - {id: b', /plan\.yaml:\d: not valid YAML/],
])('%s gets one message that names the place, and nothing is spent', async (_, line, message) => {
  const world = await makeWorld();
  const file = join(world.folder, 'plan.yaml');
  writeFileSync(file, `tasks:\n  - {id: a, description: A}\n${line}\n`);
  const { code, stderr } = await world.cli('run', '--plan', file);
  expect(stderr).toMatch(message);
  expect([code, stderr.trim().split('\n').length]).toEqual([2, 1]);
  expect([world.provider.requests, world.exists('.trae/data')]).toEqual([[], false]);
});

test('an unset key variable is named before anything is spent', async () => {
  const world = await makeWorld();
  delete world.env.TEST_KEY;
  const { code, data } = await world.run({ tasks: [task('a', { model: 'cheap' })] });
  expect([code, world.provider.requests]).toEqual([2, []]);
  expect(data.error).toMatch(/^\S+providers\.json:6: .*TEST_KEY, which is not set[^\n]*$/);
});
