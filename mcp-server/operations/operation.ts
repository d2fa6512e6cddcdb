import type * as z from 'zod';
import type { LiveRun } from '../runs/engine.ts';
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

/** How a door waits for a run that an operation has started. It may give up before the run stops. */
export type Attend = (run: LiveRun) => Promise<unknown>;

/** One thing that a user can do. Both doors reach it through `run`, which checks the input. */
export interface Operation<Result = Outcome> {
  summary: string;
  input: z.ZodObject;
  run(places: Places, input: unknown, attend?: Attend): Promise<Result>;
}

export function defineOperation<Input extends z.ZodObject, Result>(operation: {
  summary: string;
  input: Input;
  handle(places: Places, input: z.output<Input>, attend: Attend): Result | Promise<Result>;
}): Operation<Result> {
  const { summary, input, handle } = operation;
  return {
    summary,
    input,
    run: async (places, given, attend = (run) => run.finished) =>
      handle(places, parseInput(input, given).value, attend),
  };
}
