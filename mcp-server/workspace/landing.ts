import { chmodSync, cpSync, lstatSync, mkdirSync, readdirSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, refused } from '../errors.ts';
import { withLock } from '../store/lock.ts';
import { makeDataFolder } from '../store/places.ts';
import { splitRecords } from './git.ts';
import { FolderView, isOwnFile } from './listing.ts';
import { type Merge, mergeChanges, parentsOf } from './merge.ts';
import { type Change, type Entry, modeOf, type Repository } from './repository.ts';
import { updateIndex } from './snapshot.ts';

/**
 * Merges changes into the user's folder as it is now. With any conflict nothing is written. Otherwise all
 * new contents are prepared aside, `record` is told what will change, and each file is renamed into place.
 * After a kill in that last step, landing the same changes again finishes it.
 */
export function land(
  repository: Repository,
  changes: readonly Change[],
  record: (writes: Change[]) => Promise<void>,
): Promise<Merge> {
  const { workspace, data } = repository.places;
  const staging = join(data, 'staging');
  const stray = changes.find(({ path }) => isOwnFile(path) || /(^|[\\/])(\.\.?|\.git|)([\\/]|$)/i.test(path));
  if (stray)
    throw refused(`The run names "${stray.path}", which is not a file of the project. Nothing was written.`);
  makeDataFolder(data);
  return withLock(staging, async () => {
    try {
      for (;;) {
        const before = fingerprint(workspace, changes);
        const merge = await mergeWithFolder(repository, changes);
        if (merge.conflicts.length) return merge;
        await prepare(repository, merge.writes, staging);
        await record(merge.writes);
        // The user's editor may have saved one of these files in the meantime.
        if (fingerprint(workspace, changes) !== before) continue;
        moveIntoPlace(merge.writes, staging, workspace);
        return merge;
      }
    } finally {
      rmSync(staging, { recursive: true, force: true });
    }
  });
}

export function reversed(changes: readonly Change[]): Change[] {
  return changes.map(({ path, from, to }) => ({ path, from: to, to: from }));
}

function fingerprint(workspace: string, changes: readonly Change[]): string {
  const view = new FolderView(workspace);
  return changes
    .map(({ path }) => view.stat(path))
    .map((stats) => stats && `${stats.ctimeMs} ${stats.size}`)
    .join();
}

async function mergeWithFolder(repository: Repository, changes: readonly Change[]): Promise<Merge> {
  const view = new FolderView(repository.places.workspace);
  const present = changes.map(({ path }) => path).filter((path) => view.holdsFile(path));
  const current = await repository.withIndex(async (index) => {
    const at = { workTree: view.root, index };
    await updateIndex(repository, at, present, []);
    const records = splitRecords(await repository.git(['ls-files', '--stage', '-z'], at));
    return new Map(
      records.map((record): [string, Entry] => [record.slice(record.indexOf('\t') + 1), record.slice(0, 47)]),
    );
  });
  const merge = await mergeChanges(repository, changes, ({ path }) => current.get(path));
  const removed = new Set(merge.writes.filter(({ to }) => !to).map(({ path }) => path));
  const blocked = merge.writes.filter(({ path, to }) => to && isBlocked(view, path, removed));
  return { writes: merge.writes, conflicts: [...merge.conflicts, ...blocked.map(({ path }) => path)] };
}

/** Whether a file or link stands where a folder is needed, or a folder where the file is to go. */
function isBlocked(view: FolderView, path: string, removed: Set<string>): boolean {
  const staysAsFile = (entry: string): boolean =>
    view.stat(entry)?.isDirectory() === false && !removed.has(entry);
  const holdsFiles = (folder: string): boolean =>
    !!view.stat(folder)?.isDirectory() &&
    readdirSync(join(view.root, folder)).some(
      (name) => staysAsFile(`${folder}/${name}`) || holdsFiles(`${folder}/${name}`),
    );
  return parentsOf(path).some(staysAsFile) || holdsFiles(path);
}

async function prepare(repository: Repository, writes: readonly Change[], staging: string): Promise<void> {
  rmSync(staging, { recursive: true, force: true });
  mkdirSync(staging);
  await repository.withIndex(async (index) => {
    await repository.stage(
      index,
      writes.filter(({ to }) => to),
    );
    await repository.git(['checkout-index', '--all', '--force'], { workTree: staging, index });
  });
  for (const { path, from, to } of writes) {
    if (!from?.startsWith('100') || !to?.startsWith('100')) continue;
    // git knows only whether a file is executable; the user's other permission bits are kept.
    const bits = lstatSync(join(repository.places.workspace, path)).mode & 0o7777;
    const toggled = modeOf(to) === '100755' ? bits | ((bits & 0o444) >> 2) : bits & ~0o111;
    chmodSync(join(staging, path), modeOf(from) === modeOf(to) ? bits : toggled);
  }
}

function moveIntoPlace(writes: readonly Change[], staging: string, workspace: string): void {
  for (const { path } of writes.filter(({ to }) => !to)) {
    rmSync(join(workspace, path), { force: true });
    for (const parent of parentsOf(path)) {
      if (readdirSync(join(workspace, parent)).length) break;
      rmdirSync(join(workspace, parent));
    }
  }
  for (const { path } of writes.filter(({ to }) => to)) {
    const target = join(workspace, path);
    mkdirSync(dirname(target), { recursive: true });
    // Only empty folders can be left here.
    if (lstatSync(target, { throwIfNoEntry: false })?.isDirectory()) rmSync(target, { recursive: true });
    try {
      renameSync(join(staging, path), target);
    } catch (error) {
      if (codeOf(error) !== 'EXDEV') throw error;
      cpSync(join(staging, path), `${target}.teamwork-new`, { verbatimSymlinks: true });
      renameSync(`${target}.teamwork-new`, target);
    }
  }
}
