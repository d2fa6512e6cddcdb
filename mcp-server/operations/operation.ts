import type * as z from 'zod';
import type { Places } from '../store/places.ts';
import { parseInput } from '../store/user-file.ts';

/** What an operation gives back: data for programs, and the same in words for people. */
export interface Outcome<Data extends object = object> {
  data: Data;
  text: string;
  warnings?: string[];
  /** The operation ran, and found that something is wrong. */
  failed?: boolean;
}

/** One thing that a user can do. Both doors reach it through `run`, which checks the input. */
export interface Operation<Result = Outcome> {
  summary: string;
  input: z.ZodObject;
  run(places: Places, input: unknown): Promise<Result>;
}

export function defineOperation<Input extends z.ZodObject, Result>(operation: {
  summary: string;
  input: Input;
  handle(places: Places, input: z.output<Input>): Result | Promise<Result>;
}): Operation<Result> {
  const { summary, input, handle } = operation;
  return { summary, input, run: async (places, given) => handle(places, parseInput(input, given).value) };
}
