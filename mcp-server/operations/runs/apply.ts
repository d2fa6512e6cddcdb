import * as z from 'zod';
import { refused } from '../../errors.ts';
import { applyRun as applyChanges } from '../../runs/apply.ts';
import { Repository } from '../../workspace/repository.ts';
import { defineOperation } from '../operation.ts';
import { amendRun, runId } from './take-over.ts';

export const applyRun = defineOperation({
  summary: "Merge a stopped run's finished work into the folder",
  input: z.object({ run_id: runId }),
  handle: (places, { run_id }) =>
    amendRun(places, run_id, async (journal) => {
      const { id, base, head, applied, settings } = journal.state;
      if ((base === head && !applied) || settings.purpose)
        throw refused(`Run ${id} has changed no files, so there is nothing to apply.`);
      await applyChanges(journal, await Repository.open(places, settings.repository));
    }),
});
