import { createHash } from 'node:crypto';
import { mkdtempSync, realpathSync } from 'node:fs';
import { chmod, lstat, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join, sep } from 'node:path';
import { isAlive, thisProcess } from '../store/holder.ts';
import { entryAt, pathsIn } from './paths.ts';

/** The name says who made the folder, so that anyone can tell when it has been orphaned. */
function prefix(): string {
  return `teamwork-${createHash('sha256').update(thisProcess().machine).digest('hex').slice(0, 6)}-`;
}

/** A private temporary folder. One that a killed process leaves behind goes with the next sweep. */
export function makeScratch(parent = tmpdir()): string {
  const { pid, started = '' } = thisProcess();
  return realpathSync.native(mkdtempSync(join(parent, `${prefix()}${pid}-${started}-`)));
}

export async function withScratch<T>(work: (folder: string) => Promise<T>, parent?: string): Promise<T> {
  const folder = makeScratch(parent);
  try {
    return await work(folder);
  } finally {
    await removeFolder(folder);
  }
}

export function isInScratch(path: string): boolean {
  return path.includes(sep + prefix());
}

/** Removes the scratch folders, working copies among them, of processes that were killed. */
export async function sweepScratch(parent = tmpdir()): Promise<void> {
  const pattern = new RegExp(`^${prefix()}(\\d+)-(\\d*)-`);
  for (const folder of pathsIn(parent)) {
    const [, pid, started] = pattern.exec(basename(folder)) ?? [];
    if (!pid || isAlive({ machine: thisProcess().machine, pid: Number(pid), started: started || undefined }))
      continue;
    const stats = entryAt(folder);
    if (stats?.isDirectory() && stats.uid === (process.getuid?.() ?? stats.uid)) await removeFolder(folder);
  }
}

export async function removeFolder(folder: string): Promise<void> {
  const remove = (): Promise<void> => rm(folder, { recursive: true, force: true, maxRetries: 3 });
  // Some tools leave read-only folders. What still resists is left for a later sweep.
  await remove().catch(() =>
    regainAccess(folder)
      .then(remove)
      .catch(() => {}),
  );
}

/** Lets the owner read and write everything under a path again. Links are not followed. */
export async function regainAccess(path: string): Promise<void> {
  const stats = await lstat(path);
  const wanted = stats.mode | (stats.isDirectory() ? 0o700 : 0o600);
  if (!stats.isSymbolicLink() && wanted !== stats.mode) await chmod(path, wanted);
  if (stats.isDirectory()) for (const name of await readdir(path)) await regainAccess(join(path, name));
}
