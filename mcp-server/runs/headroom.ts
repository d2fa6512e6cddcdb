import { randomBytes } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../errors.ts';

const BYTES = 1 << 18;

/** Disk space set aside while a run is live, so that on a full disk it can still record what it has paid for. */
export class Headroom {
  private readonly path: string;

  constructor(folder: string) {
    this.path = join(folder, 'headroom');
  }

  setAside(): void {
    try {
      // Random, since a file system that compresses would give zeros no space.
      writeFileSync(this.path, randomBytes(BYTES));
    } catch {
      this.release();
    }
  }

  release(): void {
    rmSync(this.path, { force: true });
  }
}

export function isDiskFull(error: unknown): boolean {
  return codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT';
}
