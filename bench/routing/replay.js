// Replays recorded outcomes through a way of choosing models. The chooser sees only its own attempts.
import { median, seeded, shuffled } from '../chance.js';

const POOL_SIZE = 5;
const total = (values) => values.reduce((sum, value) => sum + value, 0);

/** Five models, an order of tasks and the check's luck, all following from the seed. Names are hidden. */
export function drawPool(outcomes, seed) {
  const random = seeded(seed);
  const models = shuffled(Object.values(outcomes.models), random)
    .slice(0, POOL_SIZE)
    .map((model, i) => ({ ...model, id: `m${i}`, luck: model.solved.map(random) }));
  const order = shuffled([...outcomes.tasks.keys()], random);
  // The best single model in hindsight: the most solved, and of equals the cheapest.
  const [best] = [...models].sort(
    (a, b) => total(b.solved) - total(a.solved) || total(a.cost) - total(b.cost),
  );
  return { models, order, baseline: { solved: total(best.solved), cost: total(best.cost) } };
}

/** Cost as a share of the baseline's, and solve rate in points above it. A wrongly passed task is unsolved. */
export function replay({ models, order, baseline }, makeChooser, { attempts, wrongPasses }) {
  const chooser = makeChooser(
    models.map(({ id, input_cost_per_1k, output_cost_per_1k }) => ({
      id,
      input_cost_per_1k,
      output_cost_per_1k,
    })),
  );
  let [cost, solved] = [0, 0];
  for (const task of order) {
    for (const failed = []; failed.length < attempts; ) {
      const id = chooser.choose(failed, attempts - failed.length);
      const model = models.find((each) => each.id === id);
      const passed = model.solved[task] === 1 || model.luck[task] < wrongPasses;
      chooser.learn?.(id, { retry: failed.length > 0, passed, cost: model.cost[task] });
      cost += model.cost[task];
      solved += model.solved[task];
      if (passed) break;
      failed.push(id);
    }
  }
  return { cost: cost / baseline.cost, points: (100 * (solved - baseline.solved)) / order.length };
}

/** The product's router, with empty scores, fed as a run feeds it. */
export function routerChooser({ beliefsAbout, route, emptyRecord, withTrial, listCostOfTask, pricingOf }) {
  return (models) => {
    const contenders = models.map((model) => {
      const listCost = listCostOfTask({ pricing: pricingOf(model, { quirks: {} }) });
      return { id: model.id, listCost, surcharge: 0, record: emptyRecord() };
    });
    return {
      choose: (failed, attemptsLeft) => route(beliefsAbout(contenders), failed, attemptsLeft).id,
      learn(id, { retry, passed, cost }) {
        const contender = contenders.find((each) => each.id === id);
        const trial = { stage: retry ? 'retry' : 'first', passed, appetite: cost / contender.listCost };
        contender.record = withTrial(contender.record, trial);
      },
    };
  };
}

export function cheapestFirst({ listCostOfTask, pricingOf }) {
  const price = (model) => listCostOfTask({ pricing: pricingOf(model, { quirks: {} }) });
  return (models) => {
    const order = [...models].sort((a, b) => price(a) - price(b));
    return { choose: (failed) => order[failed.length].id };
  };
}

/** The fixed order of different models that hindsight shows to cost the least, whatever it solves. */
export function cheapestInHindsight(pool, conditions) {
  const orders = (left, length) =>
    length
      ? left.flatMap((id) =>
          orders(
            left.filter((other) => other !== id),
            length - 1,
          ).map((rest) => [id, ...rest]),
        )
      : [[]];
  return orders(
    pool.models.map(({ id }) => id),
    conditions.attempts,
  )
    .map((order) => replay(pool, () => ({ choose: (failed) => order[failed.length] }), conditions))
    .reduce((best, result) => (result.cost < best.cost ? result : best));
}

export function summarise(results) {
  const [costs, points] = [results.map(({ cost }) => cost), results.map((result) => result.points)];
  return {
    cost: median(costs),
    points: median(points),
    worstCost: Math.max(...costs),
    worstPoints: Math.min(...points),
    farBelow: points.filter((each) => each < -3).length,
  };
}
