import * as z from 'zod';
import { didYouMean } from '../../../config-schema/reading/names.ts';
import { invalid } from '../../errors.ts';
import { sendRequest } from '../../runs/inbox.ts';
import { RunReader } from '../../runs/reader.ts';
import { findRun } from '../../runs/run-folder.ts';
import { isDone } from '../../runs/state.ts';
import { defineOperation } from '../operation.ts';
import { runId } from './take-over.ts';

export const messageRun = defineOperation({
  summary: "Tell a run's members something; they see it before their next turn",
  input: z.object({
    run_id: runId,
    text: z.string().trim().min(1).max(20_000),
    task_id: z.string().optional().describe('Only this task. Default: all.'),
  }),
  handle(places, { run_id, text, task_id }) {
    const folder = findRun(places, run_id);
    const state = new RunReader(folder).current();
    if (state.stopped?.status === 'completed')
      throw invalid(`Run ${state.id} is completed; nobody is left to tell.`);
    const ids = [...state.tasks.keys(), ...(state.proposal?.tasks.map(({ id }) => id) ?? [])];
    if (task_id !== undefined && !ids.includes(task_id)) {
      throw invalid(`Run ${state.id} has no task "${task_id}".${didYouMean(task_id, ids)}`);
    }
    const task = state.tasks.get(task_id ?? '');
    if (task && isDone(task)) throw invalid(`Task "${task_id}" has finished, and would not see the message.`);
    sendRequest(folder, { message: { from: 'user', to: task_id, text } });
    return state;
  },
});
