import * as z from 'zod';
import { planFields } from '../../../config-schema/plan.ts';
import { invalid } from '../../errors.ts';
import { requireUsable } from '../../models/roster.ts';
import { modelsInReach } from '../../planning/compile.ts';
import { isDone } from '../../runs/state.ts';
import { defineOperation } from '../operation.ts';
import { continueRun, runId } from './take-over.ts';

export const resumeRun = defineOperation({
  summary: 'Go on with a run that stopped, keeping all finished work',
  input: z.object({ run_id: runId, budget: planFields.budget }),
  handle: (places, { run_id, budget }) =>
    continueRun(places, run_id, (state, resources) => {
      const status = state.stopped?.status;
      const open = [...state.tasks.values()].filter((task) => !isDone(task)).map(({ task }) => task);
      if (status === 'completed') throw invalid(`Run ${state.id} is completed. There is nothing to resume.`);
      if (status === 'awaiting_approval')
        throw invalid(`Run ${state.id} is awaiting approval. Approve or cancel it.`);
      if (
        (state.applied || state.landing) &&
        (status === 'failed' || open.some(({ kind }) => kind === 'work'))
      ) {
        throw invalid(`Part of run ${state.id} has been applied. Undo that first, then resume.`);
      }
      requireUsable(resources.roster, modelsInReach({ tasks: open, team: state.team }, resources));
      return [{ type: 'run_resumed', budget }];
    }),
});
