import type { TrackRecord } from '../../config-schema/scores.ts';
import { RETRY_COST } from './track-record.ts';

/*
 * Chooses the model for an attempt by looking ahead over the attempts that are left: each order of models
 * costs what its attempts are expected to cost, plus a penalty if the task ends up unsolved. The router
 * knows no model by name, and uses no randomness, so the same records always give the same choice.
 * docs/routing.md explains the constants and how they were measured.
 */

export interface Contender {
  id: string;
  /** What a typical task would cost at its list prices. */
  listCost: number;
  /** What a task costs beyond its tokens. */
  surcharge: number;
  record: TrackRecord;
}

export interface Chance {
  expected: number;
  /** Raised by what is not yet known, so that a model with little record gets its turn. */
  hoped: number;
  tries: number;
  passes: number;
}

export interface Belief {
  id: string;
  cost: number;
  hopedCost: number;
  costSamples: number;
  first: Chance;
  retry: Chance;
}

/** How many observations each prior is worth. Most models pass about as often as the others; a few do not. */
const PRIOR_WEIGHT = { first: 55, retry: 17, outlier: 2, cost: 0.3, size: 0.7, pool: 4 };
const OUTLIER_SHARE = 0.05;
const USUAL_RATE = { first: 0.65, retry: 0.35 };
/** The pass rate that a model is credited with for each e-fold of list price, until it has a record. */
const RATE_PER_PRICE = { first: 0.07, retry: 0.095 };
/** How much of a model's lead at first tries is taken to carry over to retries, which are few. */
const CARRY_OVER = 0.4;
/** Cheap tokens tend to be used more freely, so cost is assumed to grow as this power of the list price. */
const COST_ELASTICITY = 0.5;
const OPTIMISM = { first: 0.2, retry: 0.35, cost: 0.5 };
/** What an unsolved task counts as, in attempts of the stronger models, by the number of retries allowed. */
const UNSOLVED_PENALTY = [1.1, 1.1, 1.7];
const STRENGTH_FOCUS = 8.5;
/** While the cheapest model passes everything, only cost decides, up to this many tries. */
const TRIES_BEFORE_EXPLORING = 20;
/** The share of bad attempts that a check is assumed to let through. */
const WRONG_PASS_RATE = 0.12;
const LOOKAHEAD = 3;
/** Keeps free models comparable with each other, by their pass rates. */
const TOKEN_COST = 1e-9;

export function beliefsAbout(contenders: readonly Contender[]): Belief[] {
  const priced = contenders.filter(({ listCost }) => listCost > 0);
  const meanLogPrice = mean(priced.map(({ listCost }) => [Math.log(listCost), 1])) ?? 0;
  const priceLevel = ({ listCost }: Contender): number =>
    listCost > 0 ? Math.log(listCost) - meanLogPrice : 0;
  const thrift = (contender: Contender): number => (COST_ELASTICITY - 1) * priceLevel(contender);
  // What the other models have cost says how large this project's tasks are.
  const observed = priced.filter(({ record }) => record.appetite.sum > 0);
  const sizes = observed.map((contender): [number, number] => {
    const { sum, count } = contender.record.appetite;
    return [Math.log(sum / count) - thrift(contender), count / (count + 2)];
  });
  const logAppetite = sizes.length ? mean([...sizes, [0, PRIOR_WEIGHT.size]]) : undefined;
  const first = pooled(contenders, 'first');
  const retry = pooled(contenders, 'retry');

  return contenders.map((contender): Belief => {
    const { id, listCost, surcharge, record } = contender;
    const level = Math.max(-1.5, Math.min(1.5, priceLevel(contender)));
    const firstChance = chanceOf(record, 'first', first.rate + RATE_PER_PRICE.first * level, first.doubt);
    // Retries are few, so a model that is better at first tries is taken to be better at them too.
    const retryPrior =
      retry.rate + RATE_PER_PRICE.retry * level + CARRY_OVER * (firstChance.expected - first.rate);
    const retryChance = chanceOf(record, 'retry', retryPrior, retry.doubt);
    const priorAppetite = logAppetite === undefined ? 1 : Math.exp(logAppetite + thrift(contender));
    const { sum, count } = record.appetite;
    const tokens = (listCost * (sum + PRIOR_WEIGHT.cost * priorAppetite)) / (count + PRIOR_WEIGHT.cost);
    return {
      id,
      cost: tokens + surcharge,
      hopedCost: tokens * Math.exp((-OPTIMISM.cost * first.doubt) / Math.sqrt(count + 1)) + surcharge,
      costSamples: count,
      // A model that solves what others could not will solve at least as much of everything.
      first: {
        ...firstChance,
        hoped: Math.max(firstChance.hoped, retryChance.tries ? retryChance.expected : 0),
      },
      retry: retryChance,
    };
  });
}

/** `failed` holds the models of the failed attempts so far, in order. */
export function route(beliefs: readonly Belief[], failed: readonly string[], attemptsLeft: number): Belief {
  const untried = beliefs.filter(({ id }) => !failed.includes(id));
  if (!untried.length) return bestBy(beliefs, ({ first, retry }) => -(first.expected + retry.expected));
  const isUntroubled = beliefs.every(
    ({ first }) => first.tries < TRIES_BEFORE_EXPLORING && first.tries - first.passes < 0.5,
  );
  if (!failed.length && isUntroubled) return bestBy(beliefs, ({ hopedCost }) => hopedCost);

  const strongCost = mean(
    beliefs.map(({ cost, first, retry }) => [
      cost,
      Math.exp(STRENGTH_FOCUS * (first.expected + retry.expected)),
    ]),
  );
  // Whoever allows more attempts is willing to pay more for a solution.
  const retries = Math.min(LOOKAHEAD, failed.length + attemptsLeft) - 1;
  const penalty = (UNSOLVED_PENALTY[retries] ?? 1) * ((strongCost ?? 0) + TOKEN_COST);
  const through = (belief: Belief, chance: Chance, otherwise: number): number =>
    belief.hopedCost * (chance === belief.retry ? RETRY_COST : 1) +
    (1 - chance.hoped) * (otherwise + WRONG_PASS_RATE * penalty);

  // Among retries, the best order is by cost per success, so only the choice of which to make is left.
  const perSuccess = (belief: Belief): number => through(belief, belief.retry, 0) / belief.retry.hoped;
  const lastFirst = [...untried].sort((a, b) => perSuccess(b) - perSuccess(a));
  const afterwards = (taken: Belief): number => {
    const best: number[] = Array(Math.max(1, Math.min(LOOKAHEAD, attemptsLeft))).fill(penalty);
    for (const belief of lastFirst) {
      for (let left = best.length - 1; left > 0 && belief !== taken; left--) {
        best[left] = Math.min(best[left] as number, through(belief, belief.retry, best[left - 1] as number));
      }
    }
    return best.at(-1) as number;
  };
  return bestBy(untried, (belief) =>
    through(belief, failed.length ? belief.retry : belief.first, afterwards(belief)),
  );
}

/** The pass rate over all models. `doubt` grows slowly with experience, so that bad luck is not for ever. */
function pooled(contenders: readonly Contender[], stage: 'first' | 'retry'): { rate: number; doubt: number } {
  const tries = contenders.reduce((total, { record }) => total + record[stage].count, 0);
  const passes = contenders.reduce((total, { record }) => total + record[stage].sum, 0);
  const rate = (passes + USUAL_RATE[stage] * PRIOR_WEIGHT.pool) / (tries + PRIOR_WEIGHT.pool);
  return { rate, doubt: Math.sqrt(Math.log(2 + tries)) };
}

function chanceOf(record: TrackRecord, stage: 'first' | 'retry', prior: number, doubt: number): Chance {
  const { count: tries, sum: passes } = record[stage];
  const usual = Math.max(0.02, Math.min(0.98, prior));
  // Two readings of the record, as that of an ordinary model and of an outlier, weighted by how well each fits.
  const readings = [
    [PRIOR_WEIGHT[stage], 1 - OUTLIER_SHARE],
    [PRIOR_WEIGHT.outlier, OUTLIER_SHARE],
  ] as const;
  const fits = readings.map(([weight, share]): [number, number] => {
    const variance = tries * (1 + tries / weight) * 0.2;
    const fit = tries ? Math.exp(-((passes - tries * usual) ** 2) / (2 * variance)) / Math.sqrt(variance) : 1;
    return [(passes + weight * usual) / (tries + weight), share * fit];
  });
  const expected = mean(fits) ?? usual;
  const spread = Math.sqrt(Math.max(0, expected * (1 - expected)) / (tries + PRIOR_WEIGHT[stage]));
  return { expected, hoped: Math.min(1, expected + OPTIMISM[stage] * doubt * spread), tries, passes };
}

function mean(weighted: readonly (readonly [value: number, weight: number])[]): number | undefined {
  const total = weighted.reduce((sum, [, weight]) => sum + weight, 0);
  return total ? weighted.reduce((sum, [value, weight]) => sum + value * weight, 0) / total : undefined;
}

function bestBy(beliefs: readonly Belief[], loss: (belief: Belief) => number): Belief {
  const losses = beliefs.map(loss);
  return beliefs[losses.indexOf(Math.min(...losses))] as Belief;
}
