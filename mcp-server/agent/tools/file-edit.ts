import { writeFile } from 'node:fs/promises';
import * as z from 'zod';
import { encode } from '../../store/encoding.ts';
import { resolveInCopy } from './paths.ts';
import { fitsEncoding, readTextFile, withLineEndsOf } from './text-file.ts';
import { defineTool } from './tool.ts';

export const fileEdit = defineTool({
  name: 'file_edit',
  description:
    'Replace text in a file. old_string must match one place exactly, indentation included: ' +
    'copy it from the file, with enough lines around it to be unique.',
  input: z.object({
    path: z.string(),
    old_string: z.string().min(1),
    new_string: z.string(),
    replace_all: z.boolean().optional().describe('Replace every match.'),
  }),
  changesFiles: true,
  async run({ path, old_string, new_string, replace_all = false }, context) {
    const target = resolveInCopy((await context.copy()).root, path);
    const { text, encoding } = await readTextFile(target, path);
    if (!fitsEncoding(new_string, encoding)) {
      throw new Error(`${path} is in a legacy encoding that cannot hold new_string. Use escapes instead.`);
    }
    await writeFile(target, encode(replaceText(text, old_string, new_string, replace_all), encoding));
    return `Edited ${path}.`;
  },
});

/** Changes the matched characters and no others. */
export function replaceText(text: string, old: string, replacement: string, all: boolean): string {
  if (old === replacement) throw new Error('old_string and new_string are the same.');
  const matches = findMatches(text, old);
  if (!matches.length) {
    throw new Error('old_string is not in the file. Read the file again and copy the text exactly.');
  }
  if (matches.length > 1 && !all) {
    throw new Error(`old_string matches ${matches.length} places. Add lines around it, or set replace_all.`);
  }
  const inserted = withLineEndsOf(text, replacement);
  let edited = '';
  let done = 0;
  for (const [start, end] of matches) {
    if (start < done) continue;
    edited += text.slice(done, start) + inserted;
    done = end;
  }
  return edited + text.slice(done);
}

/** What a model cannot see or reproduce, from the least to the most forgiving. */
const INVISIBLE = [/\r(?=\n)/g, /(?<![ \t])[ \t]*\r(?=\n)|(?<![ \t])[ \t]+(?=\n)/g];

/** Overlapping matches count too: each is a place that the model could have meant. */
function findMatches(text: string, old: string): [number, number][] {
  for (const invisible of INVISIBLE) {
    const gaps = [...text.matchAll(invisible)].map((gap) => ({ at: gap.index, length: gap[0].length }));
    // An offset at a gap maps to its start, so a line end is replaced whole or not at all.
    const original = (offset: number): number =>
      gaps.reduce((moved, { at, length }) => (at < moved ? moved + length : moved), offset);
    const [haystack, needle] = [text.replace(invisible, ''), old.replace(invisible, '')];
    const matches: [number, number][] = [];
    for (let at = haystack.indexOf(needle); at !== -1; at = haystack.indexOf(needle, at + 1)) {
      matches.push([original(at), original(at + needle.length)]);
    }
    if (matches.length) return matches;
  }
  return [];
}
