import { expect, onTestFinished, test, vi } from 'vitest';
import { overageNow } from '../../mcp-server/models/status.ts';
import { inOrder, openCaller, statusIn, worldWith } from '../support/models.js';
import { gate, task } from '../support/script.js';
import { KEY, until } from '../support/world.js';

const later = (seconds) => new Date(Date.now() + seconds * 1000);
const becomes = (world, status) => until(async () => (await statusIn(world)) === status, status);
const TIERED = { pricing_model: 'tiered_usage', monthly_quota: 1 };

test('a model is busy while another process has all its slots, and free the moment that one is killed', async () => {
  const world = await worldWith(() => gate().opened, { model: { max_concurrent_tasks: 2 } });
  const tasks = ['x', 'y'].map((id) => task(id, { tools: 'none' }));
  const { child, done } = world.start(['run', '--plan', world.planFile({ tasks })]);
  await becomes(world, 'busy');
  child.kill('SIGKILL');
  await done;
  expect(await statusIn(world)).toBe('available');
});

test('a model with a slot to spare is not busy', async () => {
  const world = await worldWith(() => gate().opened, { model: { max_concurrent_tasks: 2 } });
  (await openCaller(world)).ask().catch(() => {});
  await until(() => world.provider.requests.length);
  expect(await statusIn(world)).toBe('available');
});

test('a rate limit is seen and obeyed by other runs until it ends', async () => {
  const world = await worldWith(inOrder({ status: 429, headers: { 'retry-after': '600' } }));
  await expect((await openCaller(world)).ask()).rejects.toThrow(/limiting requests/);
  await becomes(world, 'rate_limited');
  await expect((await openCaller(world)).ask()).rejects.toThrow(/limiting requests/);
  expect(world.provider.requests).toHaveLength(1);
  expect(await statusIn(world, later(601))).toBe('available');
});

test('a model at its own limit per minute is rate_limited', async () => {
  const world = await worldWith(undefined, { model: { requests_per_minute: 1 } });
  await (await openCaller(world)).ask();
  expect([await statusIn(world), await statusIn(world, later(63))]).toEqual(['rate_limited', 'available']);
});

test('a model that keeps failing is offline until it answers or time passes', async () => {
  const mended = gate();
  const world = await worldWith(() =>
    world.provider.requests.length <= 3 ? { status: 503 } : mended.opened.then(() => 'Back.'),
  );
  const asked = (await openCaller(world)).ask();
  await becomes(world, 'offline');
  expect(await statusIn(world, later(1000))).toBe('available');
  mended.open();
  await asked;
  await until(() => !world.json('.trae/data/ledger.json').setbacks['a/cheap']);
});

test('a run gives up on a model for a while only, and the ledger never holds the key', async () => {
  const world = await worldWith(
    inOrder({ status: 402, body: { error: { message: `No credit for ${KEY}` } } }),
  );
  const { ask, caller } = await openCaller(world);
  await expect(ask()).rejects.toThrow(/no credit/);
  await becomes(world, 'quota_exceeded');
  expect(world.read('.trae/data/ledger.json')).not.toContain(KEY);
  expect([...caller.availability.obstacles('t').keys()]).toEqual(['a/cheap']);
  expect(caller.availability.obstacles('t', later(400).getTime()).size).toBe(0);
  // The user may have topped up, so a new run tries at once.
  await (await openCaller(world)).ask();
});

test('a used-up quota is an obstacle without an overage rate, and a price with one', async () => {
  const hard = await worldWith(undefined, { model: TIERED });
  await (await openCaller(hard)).ask();
  expect([await statusIn(hard), await statusIn(hard, later(32 * 86_400))]).toEqual([
    'quota_exceeded',
    'available',
  ]);

  const soft = await worldWith(undefined, { model: { ...TIERED, overage_rate: 0.5 } });
  const { ask, model, account } = await openCaller(soft);
  expect(overageNow(model, account.ledger, new Date())).toBe(0);
  await ask();
  expect([overageNow(model, account.ledger, new Date()), await statusIn(soft)]).toEqual([0.5, 'available']);
});

test('a subscription that ends during a run ends its calls', async () => {
  const valid_until = later(86_400).toISOString().slice(0, 10);
  const world = await worldWith(undefined, { model: { pricing_model: 'subscription', valid_until } });
  const { ask } = await openCaller(world);
  await ask();
  vi.setSystemTime(later(2 * 86_400));
  onTestFinished(() => vi.useRealTimers());
  await expect(ask()).rejects.toThrow(/expired/);
  expect(await statusIn(world)).toBe('expired');
});

test('calls that queue go by priority, then by arrival, and a stopped one leaves the queue', async () => {
  const free = gate();
  const world = await worldWith(() => free.opened.then(() => 'Done.'), {
    model: { max_concurrent_tasks: 1 },
  });
  const { ask } = await openCaller(world);
  const asked = [ask('first')];
  await until(() => world.provider.requests.length);
  for (const [text, priority] of Object.entries({ low: 1, high: 3, 'low too': 1, middle: 2 })) {
    asked.push(ask(text, { errand: { task: text, priority } }));
  }
  const stop = new AbortController();
  const stopped = ask('stopped', { signal: stop.signal });
  stop.abort(new Error('Stopped.'));
  await expect(stopped).rejects.toThrow('Stopped.');
  free.open();
  await Promise.all(asked);
  expect(world.provider.requests.map(({ brief }) => brief)).toEqual([
    'first',
    'high',
    'middle',
    'low',
    'low too',
  ]);
});
