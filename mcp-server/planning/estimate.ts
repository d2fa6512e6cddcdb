import { listCostOfTask } from '../models/router.ts';
import type { Estimate } from '../runs/events.ts';
import { chooseModel } from '../runs/model-choice.ts';
import type { AttemptState, TaskState } from '../runs/state.ts';
import type { Resources } from '../team/resources.ts';
import { roundMoney } from '../text.ts';
import type { Work } from './compile.ts';

const CHANCE_OF_FAILURE = 0.4;
/** A task without tools is one call, not a conversation. */
const SHARE_WITHOUT_TOOLS = 0.1;

/** Walks each task through the models that it would be given. */
export function estimateCost({ tasks, team }: Work, { roster, obstacles }: Resources): Estimate {
  const pool = { models: new Map(roster.models.map((model) => [model.id, model])), obstacles };
  const estimate: Estimate = {
    expected: 0,
    high: 0,
    models: {},
    basis: 'List prices and a task of typical size.',
  };
  for (const task of tasks) {
    const current: TaskState = { task, status: 'pending', attempts: [], countFrom: 0 };
    for (let tries = 0; tries < (task.check ? task.maxAttempts : 1); tries++) {
      const choice = chooseModel(current, team, pool);
      if ('none' in choice) break;
      const cost = listCostOfTask(choice.model) * (task.tools.length ? 1 : SHARE_WITHOUT_TOOLS);
      estimate.models[task.id] ??= choice.model.id;
      estimate.expected += cost * CHANCE_OF_FAILURE ** tries;
      estimate.high += cost;
      current.attempts.push({ model: choice.model.id, outcome: 'check_failed' } as AttemptState);
    }
  }
  return { ...estimate, expected: roundMoney(estimate.expected), high: roundMoney(estimate.high) };
}
