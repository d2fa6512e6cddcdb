import type { Places } from '../../store/places.ts';
import { type Change, Repository } from '../../workspace/repository.ts';
import { findTask } from '../runs/read.ts';
import { followRun } from './board.ts';

/** The files that a run changed, or that one attempt of one task did. Attempts are counted from 1. */
export async function changesOf(
  places: Places,
  { run_id, task_id, attempt = 0 }: { run_id: string; task_id?: string; attempt?: number },
): Promise<Change[]> {
  const state = followRun(places, run_id);
  const tried = task_id === undefined ? undefined : findTask(state, task_id).attempts.at(attempt - 1);
  const [from, to] = task_id === undefined ? [state.base, state.head] : [tried?.base, tried?.revision];
  if (!from || !to) return [];
  return (await Repository.open(places, state.settings.repository)).changes(from, to);
}

/** One side of a change, in base64, since a file need not be text. */
export async function contentOf(places: Places, runId: string, entry: string): Promise<string> {
  const repository = await Repository.open(places, followRun(places, runId).settings.repository);
  return (await repository.content(entry)).toString('base64');
}
