import * as z from 'zod';
import { planFields } from '../../../config-schema/plan.ts';
import { isRecord } from '../../../config-schema/reading/conform.ts';
import { formatProblem } from '../../../config-schema/reading/problem.ts';
import { invalid } from '../../errors.ts';
import { commandOf, compileTasks } from '../../planning/compile.ts';
import { statusOfRun } from '../../runs/state.ts';
import { defineOperation } from '../operation.ts';
import { addWork } from './start.ts';
import { continueRun, runId } from './take-over.ts';

const PROGRESS_FIELDS = ['status', 'attempts', 'cost', 'result', 'error'];

/** Tasks may be copied from a run summary, edited, and sent back as they are. */
export function withoutProgress(tasks: unknown): unknown {
  if (!Array.isArray(tasks)) return tasks;
  const plain = (task: object): object =>
    Object.fromEntries(Object.entries(task).filter(([key]) => !PROGRESS_FIELDS.includes(key)));
  return tasks.map((task) => (isRecord(task) ? plain(task) : task));
}

export const approveRun = defineOperation({
  summary: 'Approve a plan, with or without edits, and run it',
  input: z.object({
    run_id: runId,
    tasks: planFields.tasks,
    check: planFields.check,
    budget: planFields.budget,
  }),
  handle: (places, { run_id, tasks, check, budget }) =>
    continueRun(places, run_id, (state, resources) => {
      const { proposal } = state;
      if (!proposal) throw invalid(`Run ${state.id} is ${statusOfRun(state)} and has no plan to approve.`);
      const work = compileTasks(
        { value: tasks ?? proposal.tasks, describe: formatProblem },
        state.settings.team,
        resources,
      );
      return [
        { type: 'run_resumed', budget },
        { type: 'plan_approved', check: commandOf(check ?? proposal.check) },
        ...addWork(work, state.settings, resources, true),
      ];
    }),
});
