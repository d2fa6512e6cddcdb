import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { drawPool, replay, routerChooser, summarise } from '../../bench/routing/replay.js';
import { pricingOf } from '../../mcp-server/models/pricing.ts';
import * as router from '../../mcp-server/models/router.ts';
import * as records from '../../mcp-server/models/track-record.ts';
import { DATA, hasData } from '../support/shared-data.js';

const tally = ([sum, count] = [0, 0]) => ({ sum, count });
const model = (id, listCost, { first, retry, appetite, surcharge = 0 } = {}) => ({
  id,
  listCost,
  surcharge,
  record: { first: tally(first), retry: tally(retry), appetite: tally(appetite) },
});
const choose = (models, failed = [], left = 3 - failed.length) =>
  router.route(router.beliefsAbout(models), failed, left).id;

test('without any record it starts on the cheapest model and moves up', () => {
  const models = [model('dear', 10), model('cheap', 1), model('middle', 3)];
  expect([choose(models), choose(models, ['cheap']), choose(models, ['cheap', 'middle'])]).toEqual([
    'cheap',
    'middle',
    'dear',
  ]);
});

test('it stays with a cheap model that passes', () => {
  expect(
    choose([
      model('dear', 10, { retry: [1, 1], appetite: [1, 1] }),
      model('cheap', 1, { first: [9, 10], appetite: [10, 10] }),
    ]),
  ).toBe('cheap');
});

test('observed cost outweighs list price', () => {
  const record = (appetite) => ({ first: [35, 50], appetite: [50 * appetite, 50] });
  expect(choose([model('wordy', 1, record(20)), model('terse', 5, record(1))])).toBe('terse');
});

test('first tries and retries are judged apart', () => {
  const record = (first, retry) => ({ first: [first, 200], retry: [retry, 200], appetite: [400, 400] });
  const models = [
    model('opener', 1, record(170, 20)),
    model('closer', 1, record(130, 110)),
    model('other', 1, record(100, 20)),
  ];
  expect([choose(models), choose(models, ['other'], 1)]).toEqual(['opener', 'closer']);
});

test('a quota is free until its overage rate applies', () => {
  const pool = (surcharge) => [model('paid', 1), model('quota', 0, { surcharge })];
  expect([choose(pool(0)), choose(pool(5))]).toEqual(['quota', 'paid']);
});

test('it always gives a model that has not failed the task, where there is one', () => {
  const rate = fc.tuple(fc.nat(500), fc.nat(500)).map(([a, b]) => [a, a + b]);
  const contender = fc.tuple(
    fc.constantFrom(0, 0.001, 1, 500),
    fc.record({ first: rate, retry: rate, appetite: rate }),
  );
  const property = fc.property(
    fc.array(contender, { minLength: 1, maxLength: 8 }),
    fc.nat(9),
    fc.integer({ min: 1, max: 20 }),
    (given, failures, left) => {
      const models = given.map(([price, record], i) => model(`m${i}`, price, record));
      const ids = models.map(({ id }) => id);
      expect(failures < ids.length ? ids.slice(failures) : ids).toContain(
        choose(models, ids.slice(0, failures), left),
      );
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test.skipIf(!hasData)('on recorded outcomes it solves more than the best single model, for less', () => {
  const outcomes = JSON.parse(readFileSync(join(DATA, 'outcomes.json'), 'utf8'));
  const chooser = routerChooser({ ...router, ...records, pricingOf });
  const results = Array.from({ length: 30 }, (_, i) =>
    replay(drawPool(outcomes, i + 1), chooser, { attempts: 2, wrongPasses: 0.1 }),
  );
  expect(summarise(results).cost).toBeLessThan(0.7);
  expect(summarise(results).points).toBeGreaterThan(0);
});
