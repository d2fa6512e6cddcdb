import { accessSync, chmodSync, constants, cpSync, mkdirSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, messageOf, refused } from '../errors.ts';
import { FolderView } from './listing.ts';
import { parentsOf } from './merge.ts';
import { entryAt } from './paths.ts';
import { type Change, modeOf, type Repository } from './repository.ts';

/**
 * Does all that can run out of room or rights before the user's folder is touched: writes the new contents
 * into `staging`, and makes sure that they can be moved. `changes` are those that led to the writes.
 */
export async function prepare(
  repository: Repository,
  writes: readonly Change[],
  changes: readonly Change[],
  staging: string,
): Promise<void> {
  const view = new FolderView(repository.places.workspace);
  for (const { path } of writes) accessSync(join(view.root, view.nearestFolder(path)), constants.W_OK);
  const kept = writes.filter(({ to }) => to);
  await repository.withIndex(async (index) => {
    await repository.stage(index, kept);
    await repository.git(['checkout-index', '--all', '--force'], { workTree: staging, index });
  });
  const earlier = new Map(changes.map(({ path, found }) => [path, found?.permissions]));
  const staged = new FolderView(staging);
  for (const write of kept) {
    // git leaves out, with no error, a name that this system cannot hold safely.
    if (!staged.holdsFile(write.path)) throw new Error(`"${write.path}" cannot be a file's name here.`);
    const permissions = permissionsFor(write, earlier.get(write.path));
    if (permissions !== undefined) chmodSync(join(staging, write.path), permissions);
  }
}

/** git knows only whether a file is executable. The user's other permission bits are kept, or put back. */
function permissionsFor({ from, to, found }: Change, earlier: number | undefined): number | undefined {
  if (!to?.startsWith('100')) return undefined;
  const executable = modeOf(to) === '100755';
  const present = found?.permissions;
  if (from && modeOf(from) === modeOf(to)) return present;
  if (earlier !== undefined && !!(earlier & 0o100) === executable) return earlier & 0o777;
  if (present === undefined) return undefined;
  return executable ? present | ((present & 0o444) >> 2) : present & ~0o111;
}

export function moveIntoPlace(writes: readonly Change[], staging: string, workspace: string): void {
  try {
    for (const { path, to } of writes) if (!to) rmSync(join(workspace, path), { force: true });
    for (const { path, to } of writes) if (to) move(join(staging, path), join(workspace, path));
  } catch (error) {
    throw refused(
      `Only some of the files were written, and nothing is lost. Mend this and try again: ${messageOf(error)}`,
    );
  }
}

function move(source: string, target: string): void {
  mkdirSync(dirname(target), { recursive: true });
  // Only empty folders can be left here.
  if (entryAt(target)?.isDirectory()) rmSync(target, { recursive: true });
  try {
    renameSync(source, target);
  } catch (error) {
    if (codeOf(error) !== 'EXDEV') throw error;
    const beside = `${target}.teamwork-new`;
    try {
      cpSync(source, beside, { verbatimSymlinks: true });
      renameSync(beside, target);
    } finally {
      rmSync(beside, { force: true });
    }
  }
}

/** Removes the folders that deletions have left empty, but none that was there before its file was added. */
export function removeEmptied(changes: readonly Change[], workspace: string): void {
  for (const { path, to, found } of changes) {
    if (to) continue;
    const view = new FolderView(workspace);
    for (const parent of parentsOf(path)) {
      if (parent === found?.folder) break;
      if (!view.stat(parent)?.isDirectory()) continue;
      try {
        rmdirSync(join(workspace, parent));
      } catch {
        // It holds other files, or is in use.
        break;
      }
    }
  }
}
