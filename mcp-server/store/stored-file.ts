import { isDeepStrictEqual } from 'node:util';
import { LowSync, type SyncAdapter } from 'lowdb';
import writeFileAtomic from 'write-file-atomic';
import type * as z from 'zod';
import { FORMAT_VERSION } from '../../config-schema/reading/document.ts';
import { refused } from '../errors.ts';
import { encode, UTF8 } from './encoding.ts';
import { editJson } from './json-edits.ts';
import { withLock } from './lock.ts';
import { parseInput, parseText, readText, type Sourced } from './user-file.ts';

type Data = { version?: string; last_updated?: string };

export interface StoredFileOptions {
  /** People edit this file, so a write keeps their comments and layout. */
  handEdited?: boolean;
  /** Permission bits of a new file. */
  mode?: number;
}

/** One JSON file in lowdb: checked on reading, changed under a cross-process lock, replaced atomically. */
export class StoredFile<T extends Data> {
  constructor(
    readonly path: string,
    private readonly schema: z.ZodType<T>,
    private readonly options: StoredFileOptions = {},
  ) {}

  /** An absent file reads as an empty one. */
  read(): Sourced<T> {
    return parseText(this.schema, this.path, readText(this.path)?.text ?? '');
  }

  /** Nothing is written if the file cannot be read, or if `change` throws or changes nothing. */
  update<R>(change: (data: T) => R): Promise<R> {
    return withLock(this.path, () => {
      const db = new LowSync<T>(this.adapter(), {} as T);
      db.read();
      const result = change(db.data);
      db.write();
      return result;
    });
  }

  /** Writes `data` whatever the file held. */
  replace(data: T): Promise<void> {
    return withLock(this.path, () => this.save(Buffer.from(layOut(stamped(data)))));
  }

  private adapter(): SyncAdapter<T> {
    const existing = readText(this.path);
    const before = parseText(this.schema, this.path, existing?.text ?? '').value;
    return {
      read: () => structuredClone(before),
      write: (data) => {
        if (isDeepStrictEqual(before, data)) return;
        const after = stamped(data);
        const meant = parseInput(this.schema, JSON.parse(layOut(after))).value;
        // A file that is exactly as Teamwork lays it out has nothing of the user's to keep.
        const inPlace = this.options.handEdited && existing && existing.text !== layOut(before);
        const text = inPlace ? editJson(existing.text, before, after) : layOut(meant);
        // Never write what would not be read back as it was meant.
        if (inPlace && !isDeepStrictEqual(parseText(this.schema, this.path, text).value, meant)) {
          throw refused(`${this.path} is laid out in a way that cannot be edited safely. Change it by hand.`);
        }
        this.save(encode(text, existing?.encoding ?? UTF8), !existing);
      },
    };
  }

  private save(bytes: Buffer, isNew = true): void {
    writeFileAtomic.sync(this.path, bytes, { mode: isNew ? this.options.mode : undefined });
  }
}

function stamped<T extends Data>(data: T): T {
  const stamp = { version: data.version ?? `${FORMAT_VERSION}.0`, last_updated: new Date().toISOString() };
  return { ...stamp, ...data, ...stamp };
}

function layOut(data: unknown): string {
  return `${JSON.stringify(data, null, 2)}\n`;
}
