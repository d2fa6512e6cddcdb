import { linkSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, refused } from '../errors.ts';
import { joinRecords, splitRecords } from './git.ts';
import { listProject, ownFileTest } from './listing.ts';
import type { Repository, Revision } from './repository.ts';

/** git streams big files into one pack, which is far quicker to write and read than a file for each. */
const INTO_A_PACK = ['-c', 'core.bigFileThreshold=0'];
const WORTH_A_PACK = 300;

/** Records the user's folder as it is now. */
export function takeSnapshot(repository: Repository): Promise<Revision> {
  const take = (): Promise<Revision> => recordFolder(repository);
  // git gives up on a file that changes while it is read.
  return take()
    .catch(take)
    .catch((error) => {
      const remedy = 'If a file cannot be read, make it readable or list it in .gitignore.';
      throw refused(`The folder could not be recorded. ${messageOf(error)}\n${remedy}`);
    });
}

function recordFolder(repository: Repository): Promise<Revision> {
  const { workspace } = repository.places;
  const isOwn = ownFileTest(repository.places);
  const lastIndex = join(repository.folder, 'snapshot-index');
  return repository.withIndex(async (index) => {
    // The last snapshot's index spares reading unchanged files. A link keeps its time stamp, which git
    // needs in order to notice a file changed within the same tick.
    attempt(() => linkSync(lastIndex, index));
    const at = { workTree: workspace, index };
    const list = async (...args: string[]) => splitRecords(await repository.git([...args, '-z'], at));
    const indexed = list('ls-files');
    const unchanged = Promise.all([indexed, list('diff-files', '--name-only')]).then(([all, changed]) => {
      const files = new Set(all);
      for (const path of changed) files.delete(path);
      return files;
    });
    const files = new Set(
      (await listProject(repository, workspace, unchanged)).filter((path) => !isOwn(path)),
    );
    const same = await unchanged;
    const gone = (await indexed).filter((path) => !files.has(path));
    await updateIndex(
      repository,
      at,
      [...files].filter((path) => !same.has(path)),
      gone,
    );
    const revision = await repository.line(['write-tree'], at);
    attempt(() => renameSync(index, lastIndex));
    return revision;
  });
}

export async function updateIndex(
  repository: Repository,
  at: { workTree: string; index: string },
  present: readonly string[],
  gone: readonly string[],
): Promise<void> {
  const update = async (paths: readonly string[], ...args: string[]): Promise<void> => {
    if (paths.length) await repository.git([...args, '-z', '--stdin'], { ...at, input: joinRecords(paths) });
  };
  await update(gone, 'update-index', '--force-remove');
  const packed = present.length >= WORTH_A_PACK && (await packsInBulk(repository));
  await update(present, ...(packed ? INTO_A_PACK : []), 'update-index', '--add', '--remove', '--replace');
}

/** Before 2.37, git would write a pack for each file. */
async function packsInBulk(repository: Repository): Promise<boolean> {
  const version = await repository.line(['version']);
  return version.localeCompare('git version 2.37', 'en', { numeric: true }) >= 0;
}

/** For steps that only save time. */
function attempt(step: () => void): void {
  try {
    step();
  } catch {
    // The snapshot is right without them.
  }
}
