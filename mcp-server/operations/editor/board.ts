import { join } from 'node:path';
import { messageOf } from '../../errors.ts';
import { RunReader } from '../../runs/reader.ts';
import { findRun, runIds, runsFolder } from '../../runs/run-folder.ts';
import type { RunState } from '../../runs/state.ts';
import type { Places } from '../../store/places.ts';
import { headingOf, type RunHeading, unreadableHeading } from '../runs/read.ts';

export interface BoardRun extends RunHeading {
  /** Moves with every entry in the journal. */
  updated_at: number;
  has_changes: boolean;
}

export interface Board {
  runs: BoardRun[];
  total: number;
}

/** The runs that a client keeps looking at, least recent first. A look reads only what is new. */
const readers = new Map<string, RunReader>();
const KEPT_BEYOND_THE_BOARD = 10;

function follow(folder: string): RunState {
  const reader = readers.get(folder) ?? new RunReader(folder);
  // A reader that throws may have folded half a line, so it is put back only after it has read.
  readers.delete(folder);
  const state = reader.current();
  readers.set(folder, reader);
  return state;
}

export function followRun(places: Places, id: string): RunState {
  return follow(findRun(places, id));
}

/** The newest `count` runs, with the states of those that can be read. Older runs are not opened. */
export function readBoard(places: Places, count: number): { board: Board; states: RunState[] } {
  const ids = runIds(places);
  const states: RunState[] = [];
  const runs = ids.slice(0, count).map((id): BoardRun => {
    try {
      const state = follow(join(runsFolder(places), id));
      states.push(state);
      return { ...headingOf(state), updated_at: state.updatedAt, has_changes: state.base !== state.head };
    } catch (error) {
      return { ...unreadableHeading(id, messageOf(error)), updated_at: 0, has_changes: false };
    }
  });
  for (const folder of [...readers.keys()].slice(0, -(count + KEPT_BEYOND_THE_BOARD))) readers.delete(folder);
  return { board: { runs, total: ids.length }, states };
}
