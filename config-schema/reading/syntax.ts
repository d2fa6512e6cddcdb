import { LIMITS } from '../limits.ts';
import { foldName } from './names.ts';
import type { Path } from './problem.ts';

export interface Span {
  offset: number;
  length: number;
}

/** Text parsed into data, with the way back from a value to its place. */
export interface Syntax {
  data: unknown;
  errors: (Span & { message: string })[];
  /** The place of the deepest part of `path` that exists. */
  locate(path: Path): Span;
}

export type Parser = (text: string) => Syntax;

export const START: Span = { offset: 0, length: 0 };

export function tooDeep(offset: number): Syntax {
  const message = `nested more than ${LIMITS.nesting} levels deep.`;
  return { data: undefined, errors: [{ offset, length: 1, message }], locate: () => START };
}

/** Picks the entry for `key`, which may be written in another letter case. */
export function entryFor<T>(entries: readonly T[], key: string, keyOf: (entry: T) => string): T | undefined {
  return (
    entries.find((entry) => keyOf(entry) === key) ??
    entries.find((entry) => foldName(keyOf(entry)) === foldName(key))
  );
}
