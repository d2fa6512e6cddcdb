import { closeSync, existsSync, openSync, readSync } from 'node:fs';
import { newerVersion } from '../../config-schema/reading/document.ts';
import { invalid } from '../errors.ts';
import type { Entry } from './events.ts';
import { fold, initialState } from './fold.ts';
import { ownerOf } from './owner.ts';
import { journalPath } from './run-folder.ts';
import { costWithOpenCalls, type RunState } from './state.ts';

const CHUNK_BYTES = 1 << 18;

/**
 * Visits the entries from a byte offset on, and returns the offset after the last whole line. A line holds
 * one entry, or a list of entries that count only together. A last line without its end was torn by a kill.
 */
export function readEntries(folder: string, offset: number, visit: (entry: Entry) => void): number {
  const path = journalPath(folder);
  const file = openSync(path, 'r');
  try {
    let pending = Buffer.alloc(0);
    for (let position = offset; ; ) {
      const chunk = Buffer.allocUnsafe(Math.max(CHUNK_BYTES, pending.length));
      const size = readSync(file, chunk, 0, chunk.length, position + pending.length);
      if (!size) return position;
      pending = Buffer.concat([pending, chunk.subarray(0, size)]);
      for (let end = pending.indexOf(10); end !== -1; end = pending.indexOf(10)) {
        for (const entry of parseLine(pending.toString('utf8', 0, end), path, position)) visit(entry);
        pending = pending.subarray(end + 1);
        position += end + 1;
      }
    }
  } finally {
    closeSync(file);
  }
}

function parseLine(line: string, path: string, position: number): Entry[] {
  try {
    const entries: Entry[] = [JSON.parse(line)].flat();
    if (entries.every(({ type }) => typeof type === 'string')) return entries;
  } catch {
    // Reported below, like a line that is JSON but no entry.
  }
  throw invalid(`${path} is damaged at byte ${position}. Cut the file there to keep what came before.`);
}

/** Follows a run, whichever process has it. Each read takes in only what is new. */
export class RunReader {
  private folded?: RunState;
  /** Where the last whole line ends. */
  offset = 0;

  constructor(readonly folder: string) {}

  /** The state as the journal has it. */
  read(): RunState {
    try {
      this.offset = readEntries(this.folder, this.offset, (entry) => this.take(entry));
    } catch (error) {
      // What was taken in before the fault must not count twice at the next read.
      this.folded = undefined;
      this.offset = 0;
      throw error;
    }
    if (!this.folded) throw invalid(`${journalPath(this.folder)} holds no run.`);
    return this.folded;
  }

  /** The state as a user should see it: a run that nobody has any more is interrupted. */
  current(): RunState {
    if (this.read().stopped || ownerOf(this.folder)) return this.read();
    // The owner may have finished between the two looks.
    if (this.read().stopped) return this.read();
    const seen = structuredClone(this.read());
    fold(seen, { type: 'run_stopped', status: 'interrupted', at: seen.updatedAt });
    return seen;
  }

  private take(entry: Entry): void {
    if (this.folded) {
      fold(this.folded, entry);
      return;
    }
    const tooNew = newerVersion(entry);
    if (tooNew) throw invalid(`${journalPath(this.folder)}: ${tooNew.message}`);
    if (entry.type === 'run_created') this.folded = initialState(entry);
  }
}

export function costOfRun(folder: string): number | undefined {
  try {
    return existsSync(folder) ? costWithOpenCalls(new RunReader(folder).read()) : undefined;
  } catch {
    return undefined;
  }
}
