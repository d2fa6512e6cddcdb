import * as z from 'zod';
import { refused } from '../../errors.ts';
import { undoRun as undoChanges } from '../../runs/apply.ts';
import { Repository } from '../../workspace/repository.ts';
import { defineOperation } from '../operation.ts';
import { amendRun, runId } from './take-over.ts';

export const undoRun = defineOperation({
  summary: "Take a run's change out of the folder, keeping your own edits",
  input: z.object({ run_id: runId }),
  handle: (places, { run_id }) =>
    amendRun(places, run_id, async (journal) => {
      const { id, applied, landing, settings } = journal.state;
      if (!applied && !landing) throw refused(`Run ${id} is not applied, so there is nothing to undo.`);
      await undoChanges(journal, await Repository.open(places, settings.repository));
    }),
});
