import * as z from 'zod';
import { planFields } from '../../../config-schema/plan.ts';

import { formatProblem } from '../../../config-schema/reading/problem.ts';
import { invalid } from '../../errors.ts';
import { commandOf, compileTasks } from '../../planning/compile.ts';
import { statusOfRun } from '../../runs/state.ts';
import { defineOperation } from '../operation.ts';
import { addWork } from './start.ts';
import { continueRun, runId } from './take-over.ts';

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
      if (proposal && state.stopped?.status === 'cancelled')
        throw invalid(`Run ${state.id} was cancelled. Resume it to have its plan back.`);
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
