import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import { sendRequest, takeRequests } from '../../runs/inbox.ts';
import { ownerOf } from '../../runs/owner.ts';
import { findRun } from '../../runs/run-folder.ts';
import { defineOperation } from '../operation.ts';
import { amendRun, runId } from './take-over.ts';

const PATIENCE_MS = 30_000;

export const cancelRun = defineOperation({
  summary: 'Stop a run, whichever process has it',
  input: z.object({ run_id: runId }),
  async handle(places, { run_id }) {
    const folder = findRun(places, run_id);
    const owner = ownerOf(folder);
    if (owner) sendRequest(folder, { cancel: owner });
    for (const deadline = Date.now() + PATIENCE_MS; ownerOf(folder) && Date.now() < deadline; )
      await sleep(25);
    return amendRun(places, basename(folder), (journal) => {
      // The owner may have ended by itself, and a request left behind would cancel the next resume.
      takeRequests(
        folder,
        (request) => 'message' in request && journal.append({ type: 'message_sent', ...request }),
      );
      const status = journal.state.stopped?.status;
      const isOver = status === 'completed' || status === 'failed' || status === 'cancelled';
      if (!isOver) journal.append({ type: 'run_stopped', status: 'cancelled' });
    });
  },
});
