import { randomBytes } from 'node:crypto';

/** For a call that came without an id. Nine letters and digits is the one form every provider takes. */
export function newCallId(): string {
  return randomBytes(5).toString('hex').slice(0, 9);
}
