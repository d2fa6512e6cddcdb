import { expect, test } from 'vitest';
import { connect } from '../support/mcp.js';
import { withMeetings } from '../support/meetings.js';
import { byTask, call, task, write } from '../support/script.js';
import { CHEAP, makeWorld, STRONG } from '../support/world.js';

const SCORES = '.trae/data/model_scores.json';
const PASSES = 'grep -q right "$TEAMWORK_RESULT"';
const checked = (count) =>
  Array.from({ length: count }, (_, i) => task(`t${i}`, { tools: 'none', check: PASSES }));

test.each([
  [
    'fails every check',
    (model) =>
      model === 'cheap'
        ? { text: 'wrong', usage: { output: 1000 } }
        : { text: 'right', usage: { output: 300 } },
  ],
  [
    'spends far more tokens',
    (model) => ({ text: 'right', usage: { output: model === 'cheap' ? 16_000 : 100 } }),
  ],
])('a second run costs less once the first has shown that the cheap model %s', async (_, reply) => {
  const plan = { tasks: checked(8) };
  const script = (request) => (request.tools.length ? call('submit_plan', plan) : reply(request.model));
  const strong = { name: 'strong', input_cost_per_1k: 0.003, output_cost_per_1k: 0.009 };
  const world = await makeWorld({ script, config: { models: [CHEAP, strong] } });
  const first = (await world.run(plan)).data;
  const second = (await world.run(plan)).data;
  expect([first.status, second.status]).toEqual(['completed', 'completed']);
  expect(second.cost).toBeLessThan(0.9 * first.cost);
  expect(second.tasks.map(({ model, attempts }) => [model, attempts])).toEqual(
    Array(8).fill(['a/strong', 1]),
  );
  expect((await world.cliJson('report')).data.attempts[0].reason).toMatch(
    /^Best value for a first try: .* a task/,
  );

  const { estimate } = (await world.cliJson('run', 'Again')).data;
  expect(estimate.basis).toMatch(/From \d+ earlier attempts/);
  expect(estimate.expected / second.cost).toBeGreaterThan(0.7);
  expect(estimate.expected).toBeLessThan(first.cost);
});

test('the router learns within a run', async () => {
  const world = await makeWorld({
    script: ({ model }) => ({ text: model === 'cheap' ? 'wrong' : 'right', usage: { output: 500 } }),
  });
  const { tasks } = (await world.run({ concurrency: 1, tasks: checked(12) })).data;
  expect([tasks[0].attempts, tasks.at(-1).attempts]).toEqual([2, 1]);
});

test('a paid-up subscription is used before a model that costs money, and an expired one is not', async () => {
  const subscription = (name, valid_until) => ({
    name,
    pricing_model: 'subscription',
    subscription_cost: 200,
    valid_until,
  });
  const world = await makeWorld({
    config: { models: [CHEAP, subscription('old', '2020-01-01'), subscription('paid', '2999-01-01')] },
    script: () => 'right',
  });
  expect((await world.run({ tasks: checked(1) })).data).toMatchObject({
    cost: 0,
    tasks: [{ model: 'a/paid' }],
  });
});

test('an outage counts against a model’s response rate, not against its code', async () => {
  const world = await makeWorld({ script: ({ model }) => (model === 'cheap' ? { status: 503 } : 'Done.') });
  await world.run({ tasks: [task('a', { check: 'true' })] });
  const { 'a/cheap': cheap, 'b/strong': strong } = world.json(SCORES).scores;
  expect([cheap.dimensions, cheap.track_record]).toEqual([{ response_frequency: 1 }, undefined]);
  expect(strong).toMatchObject({
    dimensions: { code_quality: 10, reliability: 10 },
    role_fit_history: { developer: 10 },
    evaluation_count: 1,
  });
});

test('calls made side by side give a score for behaviour under load, and a resumed run is not learned twice', async () => {
  const world = await makeWorld({
    config: { models: [CHEAP] },
    script: () => ({ text: 'wrong', delay: 200 }),
  });
  await world.run({ tasks: checked(4).map((each) => ({ ...each, max_attempts: 1 })) });
  expect(world.json(SCORES).scores['a/cheap']).toMatchObject({
    evaluation_count: 4,
    dimensions: { multi_threading: expect.any(Number) },
  });
  await world.cli('resume');
  expect(world.json(SCORES).scores['a/cheap'].evaluation_count).toBe(8);
});

test('a rating from the same vendor counts half, and the same model under another name does not rate', async () => {
  const named = (name) => ({ ...CHEAP, name });
  const models = ['gpt-x', 'openai/gpt-x', 'gpt-y', 'claude-z'].map(named);
  const rating = ({ model }) => {
    const score = model === 'gpt-y' ? 10 : 1;
    return call('submit_rating', {
      thinking_depth: score,
      creativity: score,
      context_understanding: score,
      role_fit: score,
    });
  };
  const world = await makeWorld({ config: { models }, script: withMeetings(byTask({}), { rating }) });
  await world.run({ meetings: 'always', tasks: [task('a', { model: 'a/gpt-x' })] });
  const { evaluations } = (await world.cliJson('report')).data;
  expect(evaluations.map(({ evaluator }) => evaluator)).toEqual(['a/gpt-y', 'a/claude-z']);
  expect(world.json(SCORES).scores['a/gpt-x'].dimensions.creativity).toBeCloseTo(4, 1);
});

test('the user records, ranks and resets scores', async () => {
  const world = await makeWorld({ config: { models: [CHEAP, { ...STRONG, capabilities: ['vision'] }] } });
  const { ok, call: attempt } = await connect(world);
  const ranking = async (input) =>
    (await ok('score_models', { action: 'show', ...input })).models.map(({ model }) => model);
  await ok('score_models', {
    action: 'record',
    model: 'strong',
    scores: { code_quality: 9, creativity: 2 },
    role: 'reviewer',
    role_fit: 10,
  });
  await world.cli('scores', 'record', 'cheap', '--code-quality', '3', '--creativity', '8');
  expect(await ranking({ role: 'reviewer' })).toEqual(['a/strong', 'a/cheap']);
  expect(await ranking({ capability: 'creativity' })).toEqual(['a/cheap', 'a/strong']);
  expect(await ranking({ capability: 'vision' })).toEqual(['a/strong']);
  expect((await world.cli('scores')).stdout).toMatch(/code_quality +9\.0 +█{9} +user \(weight 1\)/);
  expect(
    (await attempt('score_models', { action: 'record', model: 'cheap', scores: { creativity: 11 } })).text,
  ).toContain('at most 10');
  await ok('score_models', { action: 'reset', model: 'strong' });
  expect(Object.keys(world.json(SCORES).scores)).toEqual(['a/cheap']);
});

const SOLUTIONS = {
  ranges: `module.exports = (ranges) => [...ranges].sort((a, b) => a[0] - b[0]).reduce((out, [from, to]) => {
    const last = out.at(-1);
    if (last && from <= last[1] + 1) last[1] = Math.max(last[1], to); else out.push([from, to]);
    return out;
  }, []);`,
  csv: `module.exports = (line) => [...(line + ',').matchAll(/"((?:[^"]|"")*)",|([^,]*),/g)].map((m) => m[2] ?? m[1].replaceAll('""', '"'));`,
  versions: `const parts = (v) => { const [, core, pre] = /^([\\d.]+)(?:-([^+]+))?/.exec(v); return [core, pre]; };
    const order = (a, b) => Math.sign(a.localeCompare(b, 'en', { numeric: true }));
    module.exports = (x, y) => { const [[a, p], [b, q]] = [parts(x), parts(y)]; return order(a, b) || (p && q ? order(p, q) : !p - !q); };`,
};

test('evaluate gives new models a first score within its budget, without touching the project', async () => {
  const multiples = Array.from({ length: 1000 }, (_, i) => i + 1).filter(
    (n) => (n % 4 === 0 || n % 6 === 0) && n % 10 !== 0,
  );
  const script = ({ model, brief, turn }) => {
    const [file, name] = /(\w+)-\d\.cjs/.exec(brief) ?? [];
    if (!file)
      return model === 'cheap'
        ? 'It is 7.'
        : `It is ${brief.includes('workers') ? 3 + 4 + 3 : multiples.length}.`;
    return turn ? 'Done.' : write(file, model === 'cheap' ? 'module.exports = () => [];' : SOLUTIONS[name]);
  };
  const world = await makeWorld({ script, files: { 'AGENTS.md': 'Private notes.' } });
  const poor = await world.cliJson('scores', 'evaluate', '--budget', '0.0001');
  expect(poor).toMatchObject({ code: 1, data: { cost: 0, status: 'over_budget' } });

  const { ok } = await connect(world);
  const { models, cost, message } = await ok('score_models', { action: 'evaluate' });
  expect(message).toMatch(/^5 of 10 tasks passed, for \$[\d.]+ of \$0\.50\.$/);
  expect(models.map(({ dimensions }) => [dimensions.code_quality, dimensions.thinking_depth])).toEqual([
    [1, 1],
    [10, 10],
  ]);
  expect(cost).toBeCloseTo(world.spentThisMonth(), 9);
  expect(JSON.stringify(world.provider.requests)).not.toMatch(/Private notes|deepStrictEqual/);
  expect([(await world.cli('apply')).code, world.exists('csv-2.cjs')]).toEqual([1, false]);
  expect((await ok('score_models', { action: 'evaluate' })).cost).toBe(0);

  const job = await ok('run_tasks', { tasks: [task('job', { tools: 'none' })] });
  const again = await ok('score_models', { action: 'evaluate', model: 'cheap' });
  expect((await ok('get_run', { run_id: again.run_id })).status).toBe('completed');
  expect((await ok('get_run')).run_id).toBe(job.run_id);
});
