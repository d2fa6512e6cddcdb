import { type Belief, beliefsAbout } from '../models/router.ts';
import type { Estimate } from '../runs/events.ts';
import { chooseModel } from '../runs/model-choice.ts';
import { classOf, ModelPool } from '../runs/model-pool.ts';
import { type AttemptState, newTaskState } from '../runs/state.ts';
import { type Resources, usableModels } from '../team/resources.ts';
import { plural, roundMoney } from '../text.ts';
import type { Work } from './compile.ts';

/** Walks each task through the models that the router would give it, with the router's own beliefs. */
export function estimateCost({ tasks, team }: Work, resources: Resources): Estimate {
  const pool = new ModelPool(resources.roster.models, resources.scores, resources);
  const run = { team, tasks: new Map(), settings: resources.roster };
  const estimate = { expected: 0, high: 0, models: {} as Record<string, string> };
  let samples = 0;
  for (const task of tasks) {
    const beliefs = beliefsAbout(
      usableModels(resources).map((model) => pool.contender(model, classOf(task))),
    );
    samples = Math.max(samples, Math.round(beliefs.reduce((sum, { costSamples }) => sum + costSamples, 0)));
    const current = newTaskState(task);
    let stillOpen = 1;
    while (current.attempts.length < (task.check ? task.maxAttempts : 1)) {
      const choice = chooseModel(current, run, pool, resources.obstacles);
      if ('none' in choice) break;
      const { id, cost, first, retry } = beliefs.find((belief) => belief.id === choice.model.id) as Belief;
      estimate.models[task.id] ??= id;
      estimate.expected += stillOpen * cost;
      estimate.high += cost;
      stillOpen *= 1 - (current.attempts.length ? retry : first).expected;
      current.attempts.push({ model: id, outcome: 'check_failed' } as AttemptState);
    }
  }
  const basis = samples
    ? `From ${plural(samples, 'earlier attempt')}.`
    : 'From list prices and a task of typical size.';
  return { ...estimate, expected: roundMoney(estimate.expected), high: roundMoney(estimate.high), basis };
}
