import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { billOf, inOrder, openCaller, worldWith } from '../support/models.js';
import { gate, task } from '../support/script.js';
import { until } from '../support/world.js';

const chores = (count) => Array.from({ length: count }, (_, i) => task(`t${i}`, { tools: 'none' }));
const greedy = ({ maxOutputTokens }) => ({ text: 'Done.', usage: { output: maxOutputTokens }, delay: 5 });
const day = (offset) => new Date(Date.now() + offset * 86_400_000).toISOString().slice(0, 10);
const UNPRICED = { input_cost_per_1k: undefined, output_cost_per_1k: undefined };

test('16 parallel calls that use their whole output limit never pass the budget, and the run resumes', async () => {
  const together = gate();
  const world = await worldWith(async (request) => {
    if (world.provider.inFlight === 16) together.open();
    await together.opened;
    return greedy(request);
  });
  const stopped = await world.run({ tasks: chores(40), concurrency: 16, budget: 0.75 });
  const bill = billOf(world.provider.requests);
  expect(stopped).toMatchObject({ code: 1, data: { status: 'over_budget', cost: expect.closeTo(bill, 6) } });
  expect(bill).toBeLessThanOrEqual(0.75);
  expect(bill).toBeGreaterThan(0.73);

  const { data } = await world.cliJson('resume', '--budget', '5');
  expect(data.status).toBe('completed');
  expect(world.provider.requests).toHaveLength(40);
  expect(world.spentThisMonth()).toBeCloseTo(billOf(world.provider.requests), 6);
});

test('a budget below the worst case of one call still gets many small calls done', async () => {
  const world = await worldWith();
  const { data } = await world.run({ tasks: chores(8), concurrency: 8, budget: 0.015 });
  expect(data.status).toBe('completed');
  expect(Math.max(...world.provider.requests.map(({ maxOutputTokens }) => maxOutputTokens))).toBeLessThan(
    7500,
  );
});

test('a budget that pays for nothing sends nothing', async () => {
  const world = await worldWith(undefined, { budget: { max_monthly_cost: 0 } });
  const { stdout, stderr, code } = await world.run({ tasks: chores(1) });
  expect(code).not.toBe(0);
  expect(stdout + stderr).toMatch(/monthly budget/);
  expect(world.provider.requests).toEqual([]);
});

test('four processes racing for one small monthly budget overshoot it by nothing', async () => {
  const allHere = gate();
  const model = { max_output_tokens: 2000 };
  const world = await worldWith(
    async (request) => {
      if (world.provider.inFlight >= 7) allHere.open();
      await allHere.opened;
      return greedy(request);
    },
    { model, budget: { max_monthly_cost: 0.3 } },
  );
  const runs = await Promise.all([1, 2, 3, 4].map(() => world.run({ tasks: chores(80), concurrency: 2 })));
  const bill = billOf(world.provider.requests);
  expect(runs.map(({ data }) => data.status)).toEqual(Array(4).fill('over_budget'));
  expect(bill).toBeLessThanOrEqual(0.3);
  expect(bill).toBeGreaterThan(0.28);
  expect(world.spentThisMonth()).toBeCloseTo(bill, 6);
  expect(world.json('.trae/data/ledger.json').leases).toEqual({});
});

test('the alert comes once, when the month reaches the threshold', async () => {
  const budget = { max_monthly_cost: 0.2, alert_threshold: 0.25 };
  const world = await worldWith(greedy, { budget });
  const alerts = async (count) => {
    const { data } = await world.run({ tasks: chores(count) });
    return data.warnings.filter((warning) => warning.includes('Budget alert'));
  };
  expect(await alerts(1)).toEqual([]);
  expect(await alerts(3)).toEqual([expect.stringContaining('25% of the monthly budget of $0.20')]);
});

test.each([
  ['is lowered', (world, config) => world.configure({ ...config, budget: { max_monthly_cost: 0.05 } }), 0.0],
  ['is deleted with its file', (world) => rmSync(world.path('.trae/config/providers.json')), 0.4],
  ['is half edited', (world) => world.write({ '.trae/config/providers.json': '{ "providers": [' }), 0.4],
])('a live run keeps to a monthly budget that %s', async (_, change, least) => {
  const changed = gate();
  const world = await worldWith((request) => changed.opened.then(() => greedy(request)), {
    budget: { max_monthly_cost: 0.5 },
  });
  const running = world.run({ tasks: chores(30), concurrency: 1 });
  await until(() => world.provider.requests.length);
  change(world, { ...world.json('.trae/config/providers.json'), host_model: undefined });
  // Once the run has given back what it leased beyond its one call, it must ask again.
  await until(() => Object.values(world.json('.trae/data/ledger.json').leases)[0].held < 0.04);
  changed.open();
  expect((await running).data.status).toBe('over_budget');
  expect(billOf(world.provider.requests)).toBeGreaterThan(least);
  expect(billOf(world.provider.requests)).toBeLessThanOrEqual(least ? 0.5 : 0.05);
});

test('a subscription costs nothing while it is valid, even with the budget gone', async () => {
  const model = { ...UNPRICED, pricing_model: 'subscription', subscription_cost: 20, valid_until: day(1) };
  const world = await worldWith(greedy, { model, budget: { max_monthly_cost: 0 } });
  const { ask, finished } = await openCaller(world);
  await ask();
  expect(finished[0].cost).toBe(0);
});

test.each([
  [{ valid_until: day(-1) }, /expired after/],
  [{ valid_from: day(2) }, /starts only on/],
])('a subscription outside its dates is not called: %o', async (dates, message) => {
  const world = await worldWith(greedy, { model: { ...UNPRICED, pricing_model: 'subscription', ...dates } });
  await expect((await openCaller(world)).ask()).rejects.toThrow(message);
  expect(world.provider.requests).toEqual([]);
});

test('tiered requests are free within the quota, then cost the overage rate up to the budget', async () => {
  const model = {
    ...UNPRICED,
    pricing_model: 'tiered_usage',
    monthly_quota: 5,
    monthly_used: 3,
    overage_rate: 0.25,
  };
  const { ask, finished } = await openCaller(
    await worldWith(inOrder(), { model, budget: { max_monthly_cost: 0.6 } }),
  );
  for (let i = 0; i < 4; i++) await ask();
  expect(finished.map(({ cost }) => cost)).toEqual([0, 0, 0.25, 0.25]);
  await expect(ask()).rejects.toThrow(/month's budget/);
});

test("several processes together keep to a quota and to a model's limit on parallel calls", async () => {
  const model = { ...UNPRICED, pricing_model: 'tiered_usage', monthly_quota: 25, max_concurrent_tasks: 2 };
  const world = await worldWith(() => ({ text: 'Done.', delay: 40 }), { model });
  await Promise.all([1, 2, 3].map(() => world.run({ tasks: chores(12) })));
  expect(world.provider.requests).toHaveLength(25);
  expect(world.provider.mostInFlight).toBeLessThanOrEqual(2);
});

test('a ledger that cannot be read stops calls and is left as it is; its lease is freed once it is mended', async () => {
  const world = await worldWith(undefined, { model: { requests_per_minute: 100 } });
  const { ask, account } = await openCaller(world);
  await ask();
  const file = '.trae/data/ledger.json';
  const sound = world.read(file);
  world.write({ [file]: '{ "months": ' });
  await expect(ask()).rejects.toThrow(/ledger\.json/);
  await expect(account.close()).rejects.toThrow(/ledger\.json/);
  expect([world.read(file), world.provider.requests.length]).toEqual(['{ "months": ', 1]);
  world.write({ [file]: sound });
  await until(() => !Object.keys(world.json(file).leases).length);
});
