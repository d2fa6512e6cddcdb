import { costOf, type Pricing } from './pricing.ts';

export interface Candidate {
  id: string;
  pricing: Pricing;
}

export interface Choice<M> {
  model: M;
  /** One sentence for the user. */
  reason: string;
}

/** A middling coding task: about ten turns over a growing, mostly cached context. */
const TYPICAL_TASK = { input: 25_000, cachedInput: 100_000, cacheWrite: 0, output: 5_000 };

export function listCostOfTask({ pricing }: Candidate): number {
  return costOf(TYPICAL_TASK, pricing.tokens);
}

/** The cheapest model that has not failed the task; once all have, the dearest. */
export function route<M extends Candidate>(candidates: readonly M[], failed: readonly string[]): Choice<M> {
  const byCost = [...candidates].sort((a, b) => listCostOfTask(a) - listCostOfTask(b));
  const untried = byCost.find(({ id }) => !failed.includes(id));
  if (!untried)
    return { model: byCost.at(-1) as M, reason: 'Every model has failed once; this is the strongest.' };
  const reason = failed.length
    ? `The next model up after ${failed.at(-1)} failed.`
    : 'The cheapest capable model.';
  return { model: untried, reason };
}
