import { expect, test } from 'vitest';
import { connect } from '../support/mcp.js';
import { partOf, withMeetings } from '../support/meetings.js';
import { byTask, call, task, taskOf, write } from '../support/script.js';
import { CHEAP, makeWorld, STRONG } from '../support/world.js';

const SCORES = '.trae/data/model_scores.json';
const makes = (id, fields) => task(id, { check: `test -f ${id}.txt`, ...fields });
const parts = (world, name) => world.provider.requests.filter((request) => partOf(request) === name);

test('a run goes through all seven phases', async () => {
  const plan = { tasks: [makes('a'), makes('b', { depends_on: ['a'], max_attempts: 2 })] };
  const script = byTask({
    plan: [call('submit_plan', plan)],
    a: [
      call('send_message', { text: 'Files end in .txt.' }),
      write('a.txt', 'by a/cheap'),
      'Made by cheap, a Claude model.',
    ],
    b: ({ brief }) => (brief.includes('Name it b.txt') ? [write('b.txt', 'b')] : []),
  });
  const world = await makeWorld({ script: withMeetings(script) });
  const { ok } = await connect(world);

  // 1. Analysis, and the user's approval.
  const { run_id, status } = await ok('run_tasks', { goal: 'Make two files', meetings: 'always' });
  expect([status, world.provider.requests.length]).toEqual(['awaiting_approval', 1]);

  // 2 to 5. Assembly, roles, the herald and the work. 7. The failure and its analysis.
  const failed = await ok('control_run', { action: 'approve' });
  const order = world.provider.requests.map((request) => partOf(request) ?? taskOf(request));
  expect(order.slice(0, 6)).toEqual(['plan', 'nomination', 'nomination', 'vote', 'vote', 'a']);
  expect(order).toContain('herald');
  expect(order.at(-1)).toBe('diagnosis');
  expect(world.provider.requests.find((request) => taskOf(request) === 'b').said[1]).toContain(
    'Files end in .txt.',
  );
  expect(failed).toMatchObject({ status: 'failed', tasks: [{ status: 'verified' }, { status: 'failed' }] });
  expect(failed.analysis.cause).toMatch(/2 models failed in the same way.*wants another file/);
  expect(failed.analysis.options.map(({ choice }) => choice)).toEqual([
    'change_task',
    'change_team',
    'change_budget',
    'retry',
    'stop',
  ]);
  expect((await world.cli('report')).stdout).toMatch(/# Failure report.*Name b\.txt/s);

  // The user's choice continues the run. 6. Review and peer evaluation.
  world.provider.requests.length = 0;
  const done = await ok('control_run', {
    action: 'resume',
    tasks: [{ id: 'b', description: 'Do <b>. Name it b.txt.' }],
  });
  expect(done).toMatchObject({
    run_id,
    status: 'completed',
    files_changed: ['a.txt', 'b.txt'],
    warnings: [],
  });
  expect(world.provider.requests.map(taskOf)).not.toContain('a');

  const report = (await world.cliJson('report')).data;
  expect(report.team).toMatchObject([
    { role: 'developer', model: 'b/strong', reason: expect.stringContaining('Won 2 of 2 votes') },
    { role: 'herald' },
  ]);
  expect(report.minutes.map(({ meeting }) => meeting)).toEqual(['assembly', 'review', 'failure']);
  expect(report.review.lessons).toEqual(['Name the edge cases.']);
  expect(report.evaluations).toContainEqual(
    expect.objectContaining({ author: 'a/cheap', evaluator: 'b/strong' }),
  );
  for (const { author, evaluator } of report.evaluations) expect(evaluator).not.toBe(author);
  for (const { brief } of parts(world, 'rating')) expect(brief).not.toMatch(/cheap|strong|claude/i);
  expect(
    parts(world, 'rating')
      .map(({ brief }) => brief)
      .join(),
  ).toContain('<change>');
  const { planning, work, meetings } = report.cost_of;
  expect(planning + work + meetings).toBeCloseTo(world.spentThisMonth(), 8);
  const cheap = world.json(SCORES).scores['a/cheap'];
  expect(Object.keys(cheap.evidence.code_quality).sort()).toEqual(['checks', 'peers']);
  expect(cheap.dimensions.creativity).toBe(6);
  expect(world.read(`.trae/data/runs/${run_id}/report.md`)).toMatch(
    /## Lessons.*# Minutes: assembly.*# Evaluation: /s,
  );
});

test('an unreadable vote or rating is asked for once more, then ignored with a warning', async () => {
  const unreadable = {
    vote: ({ model, turn }) =>
      model === 'cheap' && turn === 1
        ? call('submit_vote', { votes: [{ role: 'developer', model: 'cheap' }] })
        : 'Me!',
    rating: () =>
      call('submit_rating', {
        thinking_depth: 99,
        creativity: -1,
        context_understanding: 'fine',
        role_fit: 5,
      }),
  };
  const world = await makeWorld({ script: withMeetings(byTask({}), unreadable) });
  const { code, data } = await world.run({ meetings: 'always', tasks: [task('a', { check: 'true' })] });
  expect([code, parts(world, 'vote').length, parts(world, 'rating').length]).toEqual([0, 4, 2]);
  expect(data.warnings).toEqual([
    expect.stringMatching(/^Ignored: Vote of b\/strong/),
    expect.stringMatching(/^Ignored: Rating of "a"/),
  ]);
  expect((await world.cliJson('report')).data.team[0]).toMatchObject({
    model: 'a/cheap',
    reason: expect.stringContaining('Won 1 of 1 vote'),
  });
  expect(world.json(SCORES).scores['a/cheap'].dimensions.creativity).toBeUndefined();
});

test('meetings that fail or cannot be paid for never fail the work', async () => {
  const script = (request) => (partOf(request) && request.model === 'cheap' ? { status: 400 } : 'Done.');
  const models = [CHEAP, { ...STRONG, input_cost_per_1k: 50 }];
  const world = await makeWorld({ script, config: { models, budget: { max_monthly_cost: 1 } } });
  const { code, data } = await world.run({ meetings: 'always', tasks: [task('a', { check: 'true' })] });
  expect([code, data.tasks[0].status]).toEqual([0, 'verified']);
  expect(data.warnings.join('\n')).toMatch(
    /Nomination by a\/cheap.*HTTP 400.*Nomination by a\/strong.*budget/s,
  );
});

test('with auto, a large job meets, and spends at most a tenth on it even at the worst', async () => {
  const greedy = (script) => async (request) => {
    const reply = await script(request);
    const usage = partOf(request)
      ? { input: request.bytes, output: request.maxOutputTokens }
      : { output: 8000 };
    return { ...(typeof reply === 'string' ? { text: reply } : reply), usage };
  };
  const plan = { tasks: [...'abcd'].map((id) => task(id, { check: 'true' })) };
  const models = [CHEAP, { ...CHEAP, name: 'other' }, STRONG];
  const script = greedy(withMeetings(byTask({ plan: [call('submit_plan', plan)] }), { vote: () => 'No.' }));
  const world = await makeWorld({ script, config: { models, host_model: { model: 'strong' } } });
  expect((await world.cli('run', 'Go', '--yes')).code).toBe(0);
  const { cost, cost_of } = (await world.cliJson('report')).data;
  expect(
    parts(world, 'nomination')
      .map(({ model }) => model)
      .sort(),
  ).toEqual(['cheap', 'other']);
  expect(cost_of.meetings).toBeGreaterThan(0);
  expect(cost_of.meetings).toBeLessThanOrEqual(cost / 10);
});

test('with auto, explicit tasks hold no meeting however many they are', async () => {
  const world = await makeWorld();
  await world.run({ tasks: [...'abcdef'].map((id) => task(id, { tools: 'none' })) });
  expect(world.provider.requests.map(taskOf).sort()).toEqual([...'abcdef']);
});

test('peers are asked no more often than evaluation_interval', async () => {
  const world = await makeWorld({ script: withMeetings(byTask({})) });
  const run = () => world.run({ meetings: 'always', tasks: [task('a', { tools: 'none' })] });
  await run();
  await run();
  expect([parts(world, 'rating').length, parts(world, 'review').length]).toEqual([1, 2]);
  world.write({ [SCORES]: JSON.stringify({ ...world.json(SCORES), evaluation_interval: 0 }) });
  await run();
  expect(parts(world, 'rating')).toHaveLength(2);
});

test('the fastest model is herald, and another takes over when it fails', async () => {
  const herald = ({ model }) => (model === 'strong' ? { status: 400 } : 'All is done.');
  const scores = {
    cheap: { dimensions: { response_speed: 3 } },
    strong: { dimensions: { response_speed: 9 } },
  };
  const world = await makeWorld({
    script: withMeetings(byTask({}), { herald }),
    files: { [SCORES]: JSON.stringify({ scores }) },
  });
  await world.run({ meetings: 'always', tasks: [task('a', { tools: 'none' })] });
  expect(parts(world, 'herald').map(({ model }) => model)).toEqual(['strong', 'cheap']);
  expect(parts(world, 'review')[0].brief).toContain('All is done.');
});

test('a message reaches the task it names and no other', async () => {
  const script = byTask({
    a: [
      call('send_message', { to: 'nobody', text: 'Hm.' }),
      call('send_message', { to: 'c', text: 'Psst.' }),
    ],
  });
  const world = await makeWorld({ script: withMeetings(script) });
  await world.run({
    meetings: 'always',
    tasks: [task('a'), task('b', { depends_on: ['a'] }), task('c', { depends_on: ['a'] })],
  });
  const last = (id) =>
    world.provider.requests.findLast((request) => taskOf(request) === id && !partOf(request));
  expect(last('a').results).toEqual([expect.stringContaining('Unfinished: b (b), c (c)'), 'Sent.']);
  expect([last('b').said.length, last('c').said[1]]).toEqual([1, expect.stringContaining('Psst.')]);
});

test('a provider that fails only in meetings is still given the work', async () => {
  const world = await makeWorld({ script: (request) => (partOf(request) ? { status: 500 } : 'Done.') });
  const { code, data } = await world.run({ meetings: 'always', tasks: [task('a', { check: 'true' })] });
  expect([code, data.tasks[0].status, data.tasks[0].model]).toEqual([0, 'verified', 'a/cheap']);
});

test('with always, meetings leave half of the budget to the work even at the worst', async () => {
  const script = (request) => ({
    text: 'Hm.',
    usage: partOf(request) && { input: request.bytes, output: request.maxOutputTokens },
  });
  const world = await makeWorld({ script, config: { models: [CHEAP, { ...CHEAP, name: 'other' }, STRONG] } });
  expect((await world.run({ meetings: 'always', budget: 0.1, tasks: [task('a')] })).code).toBe(0);
  const { meetings } = (await world.cliJson('report')).data.cost_of;
  expect(meetings).toBeGreaterThan(0);
  expect(meetings).toBeLessThanOrEqual(0.05);
});
