import { land, reversed } from '../workspace/landing.ts';
import type { Change, Repository } from '../workspace/repository.ts';
import type { Direction } from './events.ts';
import type { Journal } from './journal.ts';

/** Merges the run's change into the user's folder. Conflicts end up in the run's state. */
export async function applyRun(journal: Journal, repository: Repository): Promise<void> {
  const { base, head, landing, writes } = journal.state;
  if (!base || !head || base === head) return;
  // After a kill half-way, the writes already decided on are finished, not decided anew.
  const begun = landing ? writes : [];
  const changes = landing ? writes : await repository.changes(base, head);
  await landAndRecord(journal, repository, 'apply', changes, (now) => {
    const byPath = new Map([...begun, ...now].map((write) => [write.path, write]));
    return [...byPath.values()];
  });
}

/** Reverses what applying wrote, and nothing that the user has done before or since. */
export function undoRun(journal: Journal, repository: Repository): Promise<void> {
  return landAndRecord(journal, repository, 'undo', reversed(journal.state.writes), (now) => now);
}

async function landAndRecord(
  journal: Journal,
  repository: Repository,
  direction: Direction,
  changes: readonly Change[],
  allWrites: (now: Change[]) => Change[],
): Promise<void> {
  const { conflicts } = await land(repository, changes, (writes) => {
    journal.append({ type: 'landing_started', direction, writes: allWrites(writes) });
    return journal.sync();
  });
  journal.append(
    conflicts.length
      ? { type: 'landing_blocked', direction, conflicts }
      : { type: 'landing_finished', direction },
  );
}
