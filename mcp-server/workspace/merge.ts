import { writeFile } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { type Change, type Entry, idOf, modeOf, type Repository, type Revision } from './repository.ts';
import { withScratch } from './scratch.ts';

export interface Merge {
  /** What must change on our side. */
  writes: Change[];
  conflicts: string[];
}

/**
 * Three-way merge of `changes` into a side whose files are given by `ours`. It is the one merge behind
 * joining tasks, applying and undoing, and merging the same changes twice writes nothing the second time.
 */
export async function mergeChanges(
  repository: Repository,
  changes: readonly Change[],
  ours: (change: Change) => Entry | undefined,
): Promise<Merge> {
  const merge: Merge = { writes: [], conflicts: [] };
  for (const change of changes) {
    const { path, from, to } = change;
    const current = ours(change);
    if (current === to) continue;
    const merged = current === from ? { entry: to } : await mergeFile(repository, from, current, to);
    if (!merged) merge.conflicts.push(path);
    else if (merged.entry !== current) merge.writes.push({ path, from: current, to: merged.entry });
  }
  return merge;
}

/** Merges what `result` changed since `base` into `head`. */
export async function mergeRevisions(
  repository: Repository,
  revisions: { base: Revision; result: Revision; head: Revision },
): Promise<{ head: Revision } | { conflicts: string[] }> {
  const { base, result, head } = revisions;
  if (head === base) return { head: result };
  if (result === base) return { head };
  const [theirs, since] = await Promise.all([
    repository.changes(base, result),
    repository.changes(base, head),
  ]);
  const moved = new Map(since.map(({ path, to }) => [path, to]));
  const merge = await mergeChanges(repository, theirs, ({ path, from }) =>
    moved.has(path) ? moved.get(path) : from,
  );
  const conflicts = [...merge.conflicts, ...fileFolderClashes([...since, ...merge.writes])];
  return conflicts.length ? { conflicts } : { head: await repository.withChanges(head, merge.writes) };
}

export function parentsOf(path: string): string[] {
  const parent = posix.dirname(path);
  return parent === '.' ? [] : [parent, ...parentsOf(parent)];
}

/** Paths that one side made a file and the other a folder. */
function fileFolderClashes(changes: readonly Change[]): string[] {
  const final = new Map(changes.map(({ path, to }) => [path, to]));
  const files = [...final.keys()].filter((path) => final.get(path));
  return [...new Set(files.flatMap(parentsOf))].filter((parent) => final.get(parent));
}

async function mergeFile(
  repository: Repository,
  base: Entry | undefined,
  ours: Entry | undefined,
  theirs: Entry | undefined,
): Promise<{ entry: Entry } | undefined> {
  if (!base || !ours || !theirs || ![base, ours, theirs].every((entry) => entry.startsWith('100')))
    return undefined;
  const mode = modeOf(ours) === modeOf(base) ? modeOf(theirs) : modeOf(ours);
  if (idOf(ours) === idOf(base)) return { entry: `${mode} ${idOf(theirs)}` };
  if (idOf(theirs) === idOf(base) || idOf(theirs) === idOf(ours)) return { entry: `${mode} ${idOf(ours)}` };
  return withScratch(async (folder) => {
    const sides = await Promise.all(
      [ours, base, theirs].map(async (entry, i) => {
        await writeFile(join(folder, String(i)), await repository.content(entry));
        return join(folder, String(i));
      }),
    );
    // Any other exit code is a count of conflicts, or a refusal to merge binary files.
    const { code, stdout } = await repository.git(['merge-file', '--stdout', ...sides], {
      accept: () => true,
    });
    if (code !== 0) return undefined;
    const id = await repository.line(['hash-object', '-w', '--no-filters', '--stdin'], { input: stdout });
    return { entry: `${mode} ${id}` };
  });
}
