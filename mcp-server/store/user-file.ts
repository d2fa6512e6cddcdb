import { closeSync, openSync, readSync } from 'node:fs';
import type * as z from 'zod';
import { LIMITS } from '../../config-schema/limits.ts';
import { conform } from '../../config-schema/reading/conform.ts';
import { readDocument } from '../../config-schema/reading/document.ts';
import { parseJson } from '../../config-schema/reading/json.ts';
import { formatProblem, type Problem } from '../../config-schema/reading/problem.ts';
import type { Parser } from '../../config-schema/reading/syntax.ts';
import { codeOf, invalid, messageOf } from '../errors.ts';
import { decode, type Encoding } from './encoding.ts';

/** Checked data that remembers where it came from, so that later problems can name their place. */
export interface Sourced<T> {
  value: T;
  warnings: string[];
  describe(problem: Problem): string;
}

export function readText(path: string): { text: string; encoding: Encoding } | undefined {
  let bytes: Buffer;
  try {
    bytes = readWithinLimit(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw invalid(`${path} cannot be read: ${CAUSES[codeOf(error) ?? ''] ?? messageOf(error)}.`);
  }
  const decoded = decode(bytes);
  if (decoded.text.includes('\0')) throw invalid(`${path} is not text in UTF-8 or UTF-16. Save it as UTF-8.`);
  if (decoded.encoding.charset !== 'latin1') return decoded;
  const line = bytes.toString().split('\uFFFD')[0]?.split('\n').length;
  throw invalid(
    `${path}:${line}: the text is in a legacy code page, which cannot be told apart from others. Save the file as UTF-8.`,
  );
}

const CAUSES: Record<string, string> = {
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of its path is a file',
  EACCES: 'you have no permission to read it',
};

/** A pipe has no size to ask for, so the limit is kept while reading. */
function readWithinLimit(path: string): Buffer {
  const file = openSync(path, 'r');
  try {
    const chunks: Buffer[] = [];
    for (let total = 0; total <= LIMITS.fileBytes; ) {
      const chunk = Buffer.allocUnsafe(1 << 16);
      const size = readSync(file, chunk);
      if (!size) return Buffer.concat(chunks);
      chunks.push(chunk.subarray(0, size));
      total += size;
    }
    throw new Error(`it is over the limit of ${LIMITS.fileBytes >> 20} MB`);
  } finally {
    closeSync(file);
  }
}

export function parseText<S extends z.ZodType>(
  schema: S,
  path: string,
  text: string,
  parser: Parser = parseJson,
): Sourced<z.output<S>> {
  const { value, problems, place } = readDocument(schema, text, parser);
  const describe = (problem: Problem & { line?: number }): string =>
    `${path}:${problem.line ?? place(problem).line}: ${formatProblem(problem)}`;
  return sourced(value, problems, describe);
}

/** Reads a JSON or YAML file that the user named. */
export async function readUserFile<S extends z.ZodType>(
  schema: S,
  path: string,
): Promise<Sourced<z.output<S>>> {
  const saved = readText(path)?.text;
  if (saved === undefined) throw invalid(`${path} does not exist.`);
  // A plan copied from a chat may still have its code fence. The lines stay, to keep their numbers.
  const text = saved.replace(/^(\s*)```\w*(.*\n)```\s*$/s, '$1$2');
  const isJson = /\.jsonc?$/i.test(path) || (!/\.ya?ml$/i.test(path) && /^\s*[{/]/.test(text));
  const parser = isJson ? parseJson : (await import('../../config-schema/reading/yaml.ts')).parseYaml;
  return parseText(schema, path, text, parser);
}

/** Checks the arguments of a tool call or a command. */
export function parseInput<S extends z.ZodType>(schema: S, input: unknown): Sourced<z.output<S>> {
  const { value, problems } = conform(schema, input ?? {});
  return sourced(value, problems, formatProblem);
}

export function refuseProblems(problems: readonly Problem[], describe: Sourced<unknown>['describe']): void {
  const errors = problems.filter(({ severity }) => severity === 'error');
  if (!errors.length) return;
  const more = errors.length > 5 ? [`... and ${errors.length - 5} more.`] : [];
  throw invalid([...errors.slice(0, 5).map(describe), ...more].join('\n'));
}

function sourced<T>(value: T | undefined, problems: Problem[], describe: Sourced<T>['describe']): Sourced<T> {
  refuseProblems(problems, describe);
  return { value: value as T, warnings: problems.map(describe), describe };
}
