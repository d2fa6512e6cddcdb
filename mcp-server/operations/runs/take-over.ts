import * as z from 'zod';
import { keyScrubber } from '../../models/secrets.ts';
import { methodFor } from '../../planning/method.ts';
import { driveRun, type LiveRun } from '../../runs/engine.ts';
import type { RunEvent } from '../../runs/events.ts';
import { Journal } from '../../runs/journal.ts';
import { findRun } from '../../runs/run-folder.ts';
import type { RunState } from '../../runs/state.ts';
import type { Places } from '../../store/places.ts';
import { loadResources, type Resources } from '../../team/resources.ts';
import { requireSandbox } from '../../workspace/sandbox/availability.ts';

export const runId = z.string().optional().describe('Default: the latest run.');

/** Changes a stopped run without driving it. This needs no configuration. */
export async function amendRun(
  places: Places,
  id: string | undefined,
  amend: (journal: Journal) => void | Promise<void>,
): Promise<RunState> {
  const journal = await Journal.open(findRun(places, id), keyScrubber([], places));
  try {
    if (!journal.state.stopped) journal.append({ type: 'run_stopped', status: 'interrupted' });
    await amend(journal);
    return journal.state;
  } finally {
    await journal.close();
  }
}

/** Drives a stopped run on, after the events that `prepare` gives. If that throws, nothing has changed. */
export async function continueRun(
  places: Places,
  id: string | undefined,
  prepare: (state: RunState, resources: Resources) => RunEvent[] | Promise<RunEvent[]>,
): Promise<LiveRun> {
  const folder = findRun(places, id);
  const resources = await loadResources(places);
  await requireSandbox(places);
  const journal = await Journal.open(folder, keyScrubber(resources.roster.source.value.providers, places));
  try {
    journal.append(...(await prepare(journal.state, resources)));
  } catch (error) {
    await journal.close();
    throw error;
  }
  return driveRun(journal, resources.roster, methodFor(resources));
}
