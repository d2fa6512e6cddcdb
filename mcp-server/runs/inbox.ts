import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import type { Holder } from '../store/holder.ts';
import type { RunMessage } from './events.ts';

/** How other processes steer a run, since only its owner writes the journal. */
export type Request = { cancel: Holder } | { message: RunMessage };

/** Keeps in order the requests of one millisecond. */
let sent = 0;

export function sendRequest(folder: string, request: Request): void {
  const inbox = join(folder, 'inbox');
  mkdirSync(inbox, { recursive: true });
  const name = `${Date.now()}-${String(sent++).padStart(9, '0')}-${randomUUID()}.json`;
  writeFileAtomic.sync(join(inbox, name), JSON.stringify(request));
}

/** A request is removed only once it has been handled. */
export function takeRequests(folder: string, handle: (request: Request) => void): void {
  const inbox = join(folder, 'inbox');
  if (!existsSync(inbox)) return;
  for (const name of readdirSync(inbox).sort()) {
    if (!name.endsWith('.json')) continue;
    const request = parseRequest(readFileSync(join(inbox, name), 'utf8'));
    if (request) handle(request);
    rmSync(join(inbox, name));
  }
}

/** A stray or damaged file must not stop the run each time it is resumed. */
function parseRequest(text: string): Request | undefined {
  try {
    const request = JSON.parse(text);
    return request.cancel || request.message ? request : undefined;
  } catch {
    return undefined;
  }
}
