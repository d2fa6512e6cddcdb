import { refused } from '../errors.ts';
import { listSome } from '../text.ts';
import { land, reversed } from '../workspace/landing.ts';
import { mergeChanges } from '../workspace/merge.ts';
import type { Change, Repository } from '../workspace/repository.ts';
import type { Direction, EventOf, FileChange } from './events.ts';
import type { Journal } from './journal.ts';
import type { RunState } from './state.ts';

/**
 * Brings the user's folder to the run's head, from wherever the run last left it: forwards after more work,
 * backwards after a rewind. Conflicts end up in the run's state.
 */
export async function applyRun(
  journal: Journal,
  repository: Repository,
  to = journal.state.head,
): Promise<void> {
  const { state } = journal;
  if (state.landing === 'undo') await undoRun(journal, repository);
  if (state.landingPlan && state.landing === 'apply') {
    // After a kill half-way, the writes already decided on are finished, not decided anew.
    await landAndRecord(journal, repository, 'apply', state.landingPlan.writes, async () => undefined);
  }
  const from = state.appliedHead ?? state.base;
  if (state.landing || !from || !to) return;
  if (from === to) {
    // The folder is already there, so an earlier conflict is in the way of nothing.
    if (state.blocked && state.applied) journal.append({ type: 'landing_finished', direction: 'apply' });
    return;
  }
  const earlier = state.applied ? state.writes : [];
  await landAndRecord(journal, repository, 'apply', await repository.changes(from, to), async (writes) => ({
    writes,
    head: to,
    whole: earlier.length ? await combined(repository, earlier, writes) : undefined,
  }));
}

/** Two landings as one, so that one undo takes out both, and keeps what the user edited between them. */
async function combined(repository: Repository, first: Change[], second: Change[]): Promise<Change[]> {
  const later = new Map(second.map((write) => [write.path, write]));
  const both = first.filter(({ path }) => later.has(path));
  const { writes, conflicts } = await mergeChanges(
    repository,
    reversed(both),
    ({ path }) => later.get(path)?.from,
  );
  if (conflicts.length) {
    throw refused(
      `Your edits in ${listSome(conflicts)} overlap the run's change, so a further step could not be undone. Set them aside first.`,
    );
  }
  const withoutRun = new Map(writes.map(({ path, to }) => [path, to]));
  const whole = new Map([...second, ...first].map((write) => [write.path, write]));
  for (const write of both) {
    const { path, from, to } = later.get(write.path) as Change;
    whole.set(path, { ...write, from: withoutRun.has(path) ? withoutRun.get(path) : from, to });
  }
  return [...whole.values()].filter(({ from, to }) => from !== to);
}

/** Reverses what applying wrote, and nothing that the user has done before or since. */
export function undoRun(journal: Journal, repository: Repository): Promise<void> {
  return landAndRecord(journal, repository, 'undo', reversed(journal.state.writes), async (writes) => ({
    writes,
  }));
}

type Landing = Omit<EventOf<'landing_started'>, 'type' | 'direction'>;

async function landAndRecord(
  journal: Journal,
  repository: Repository,
  direction: Direction,
  changes: readonly Change[],
  describe: (writes: Change[]) => Promise<Landing | undefined>,
): Promise<void> {
  const { conflicts } = await land(repository, changes, async (writes) => {
    const landing = await describe(writes);
    if (landing) journal.append({ type: 'landing_started', direction, ...landing });
    await journal.sync();
  });
  journal.append(
    conflicts.length
      ? { type: 'landing_blocked', direction, conflicts }
      : { type: 'landing_finished', direction },
  );
}

export async function changedFiles(
  { base, head }: Pick<RunState, 'base' | 'head'>,
  repository: Repository,
): Promise<FileChange[]> {
  const changes = base && head ? await repository.changes(base, head) : [];
  return changes.map(({ path, from, to }) => ({ path, kind: !from ? 'added' : to ? 'modified' : 'deleted' }));
}
