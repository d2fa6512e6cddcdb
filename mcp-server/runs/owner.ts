import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { refused } from '../errors.ts';
import { type Holder, holderSchema, isHeld, keepFresh, thisProcess } from '../store/holder.ts';
import { withLock } from '../store/lock.ts';

function ownerPath(folder: string): string {
  return join(folder, 'owner.json');
}

/** The live process that has the right to write this run's journal. */
export function ownerOf(folder: string): Holder | undefined {
  try {
    const path = ownerPath(folder);
    const holder = holderSchema.parse(JSON.parse(readFileSync(path, 'utf8')));
    return isHeld(holder, statSync(path).mtimeMs) ? holder : undefined;
  } catch {
    return undefined;
  }
}

export function writeOwner(folder: string): void {
  writeFileSync(ownerPath(folder), JSON.stringify(thisProcess()));
}

export function claimRun(folder: string): Promise<void> {
  return withLock(ownerPath(folder), () => {
    const owner = ownerOf(folder);
    if (owner)
      throw refused(`Run ${basename(folder)} is running in process ${owner.pid}. Wait for it, or cancel it.`);
    writeOwner(folder);
  });
}

/** Keeps the claim fresh for those who cannot see this process. Returns the way to give it up. */
export function holdClaim(folder: string): () => void {
  const path = ownerPath(folder);
  const stopRefreshing = keepFresh(path);
  return () => {
    stopRefreshing();
    rmSync(path, { force: true });
  };
}
