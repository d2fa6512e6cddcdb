import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import type { Holder } from '../store/holder.ts';
import type { RunMessage } from './events.ts';

/** How other processes steer a run, since only its owner writes the journal. */
export type Request = { cancel: Holder } | { message: RunMessage };

export function sendRequest(folder: string, request: Request): void {
  const inbox = join(folder, 'inbox');
  mkdirSync(inbox, { recursive: true });
  writeFileAtomic.sync(join(inbox, `${Date.now()}-${randomUUID()}.json`), JSON.stringify(request));
}

/** A request is removed only once it has been handled. */
export function takeRequests(folder: string, handle: (request: Request) => void): void {
  const inbox = join(folder, 'inbox');
  if (!existsSync(inbox)) return;
  for (const name of readdirSync(inbox).sort()) {
    if (!name.endsWith('.json')) continue;
    handle(JSON.parse(readFileSync(join(inbox, name), 'utf8')));
    rmSync(join(inbox, name));
  }
}
