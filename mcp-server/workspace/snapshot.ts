import { linkSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, refused } from '../errors.ts';
import { joinRecords, splitRecords } from './git.ts';
import { listProject, ownFileTest } from './listing.ts';
import type { Repository, Revision } from './repository.ts';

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
    const [project, known] = await Promise.all([
      listProject(repository, workspace),
      repository.git(['ls-files', '-z'], at),
    ]);
    const files = new Set(project.filter((path) => !isOwn(path)));
    await updateIndex(
      repository,
      at,
      [...files],
      splitRecords(known).filter((path) => !files.has(path)),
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
  const update = async (paths: readonly string[], ...flags: string[]): Promise<void> => {
    if (paths.length)
      await repository.git(['update-index', ...flags, '-z', '--stdin'], { ...at, input: joinRecords(paths) });
  };
  await update(gone, '--force-remove');
  await update(present, '--add', '--remove', '--replace');
}

/** For steps that only save time. */
function attempt(step: () => void): void {
  try {
    step();
  } catch {
    // The snapshot is right without them.
  }
}
