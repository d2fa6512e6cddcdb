import { createHash } from 'node:crypto';
import { lstatSync, mkdtempSync, readdirSync, realpathSync } from 'node:fs';
import { chmod, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isAlive, thisProcess } from '../store/holder.ts';

/** The name says who made the folder, so that anyone can tell when it has been orphaned. */
function prefix(): string {
  return `teamwork-${createHash('sha256').update(thisProcess().machine).digest('hex').slice(0, 6)}-`;
}

/** A private temporary folder, outside the user's. */
export function makeScratch(): string {
  const { pid, started = '' } = thisProcess();
  return realpathSync.native(mkdtempSync(join(tmpdir(), `${prefix()}${pid}-${started}-`)));
}

export async function withScratch<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = makeScratch();
  try {
    return await work(folder);
  } finally {
    await removeFolder(folder);
  }
}

/** Removes the working copies of processes that were killed. */
export async function sweepScratch(): Promise<void> {
  const pattern = new RegExp(`^${prefix()}(\\d+)-(\\d*)-`);
  for (const name of readdirSync(tmpdir())) {
    const [, pid, started] = pattern.exec(name) ?? [];
    if (!pid || isAlive({ machine: thisProcess().machine, pid: Number(pid), started: started || undefined }))
      continue;
    const folder = join(tmpdir(), name);
    const stats = lstatSync(folder, { throwIfNoEntry: false });
    if (stats?.isDirectory() && stats.uid === (process.getuid?.() ?? stats.uid)) await removeFolder(folder);
  }
}

export async function removeFolder(folder: string): Promise<void> {
  const remove = (): Promise<void> => rm(folder, { recursive: true, force: true, maxRetries: 3 });
  // Some tools leave read-only folders. What still resists is left for a later sweep.
  await remove().catch(() =>
    makeWritable(folder)
      .then(remove)
      .catch(() => {}),
  );
}

async function makeWritable(folder: string): Promise<void> {
  await chmod(folder, 0o700);
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    if (entry.isDirectory()) await makeWritable(join(folder, entry.name));
  }
}
