import * as prompts from '@clack/prompts';
import type * as z from 'zod';
import { conform } from '../../../config-schema/reading/conform.ts';

export class Cancelled extends Error {}

export async function ask<T>(prompt: Promise<T>): Promise<Exclude<T, symbol>> {
  const answer = await prompt;
  if (prompts.isCancel(answer)) throw new Cancelled();
  return answer as Exclude<T, symbol>;
}

/** Asks for one field, and checks it as the file's own schema would. An empty answer is no value. */
export async function askField<S extends z.ZodType>(
  message: string,
  schema: S,
  initial?: unknown,
): Promise<z.output<S>> {
  const read = (text: string | undefined) => conform(schema, text?.trim() || undefined);
  const validate = (text: string | undefined): string | undefined => {
    const [problem] = read(text).problems;
    return problem && `This ${problem.message}`.replace(/^This "/, '"');
  };
  const answer = await ask(
    prompts.text({ message, initialValue: initial === undefined ? '' : String(initial), validate }),
  );
  return read(answer).value as z.output<S>;
}
