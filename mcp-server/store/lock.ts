import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import lockfile from 'proper-lockfile';
import { codeOf, refused } from '../errors.ts';

/** A lock whose holder has not touched it for this long was left by a killed process. */
const STALE_MS = 5_000;
const PATIENCE_MS = 60_000;

const queues = new Map<string, Promise<unknown>>();

/** Runs `work` after all earlier work queued under `key` in this process. */
export function inTurn<T>(key: string, work: () => T | Promise<T>): Promise<T> {
  const result = (queues.get(key) ?? Promise.resolve()).then(work);
  const forget = (): void => {
    if (queues.get(key) === tail) queues.delete(key);
  };
  const tail = result.then(forget, forget);
  queues.set(key, tail);
  return result;
}

/** Runs `work` while no other process or caller holds the lock on `path`. */
export function withLock<T>(path: string, work: () => T | Promise<T>): Promise<T> {
  return inTurn(path, async () => {
    mkdirSync(dirname(path), { recursive: true });
    let lost = false;
    const release = await acquire(path, () => {
      lost = true;
    });
    try {
      return await work();
    } finally {
      if (!lost) release();
    }
  });
}

async function acquire(path: string, onCompromised: () => void): Promise<() => void> {
  const deadline = Date.now() + PATIENCE_MS;
  for (;;) {
    try {
      return lockfile.lockSync(path, { realpath: false, stale: STALE_MS, update: 1_000, onCompromised });
    } catch (error) {
      if (codeOf(error) !== 'ELOCKED') throw error;
      if (Date.now() > deadline)
        throw refused(`Another process keeps ${path} locked. Try again when it is done.`);
      await sleep(2 + Math.random() * 15);
    }
  }
}
