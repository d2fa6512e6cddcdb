import type { Method } from '../runs/engine.ts';
import { repairRule } from '../runs/result-check.ts';
import type { Resources } from '../team/resources.ts';
import { planForm, proposalRule } from './planner.ts';

/** Everything that adds tasks to a run, in the order in which it is asked. */
export function methodFor(resources: Resources): Method {
  return {
    rules: [proposalRule(resources), repairRule],
    forms: { plan: (state) => planForm(state, resources) },
  };
}
