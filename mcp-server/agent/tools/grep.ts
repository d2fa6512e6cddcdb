import * as z from 'zod';
import { shorten } from '../../text.ts';
import { placeToSearch } from './paths.ts';
import { defineTool } from './tool.ts';

const MOST_LINES = 100;

export const grep = defineTool({
  name: 'grep',
  description:
    "Search the project's files with a regular expression. Gives path:line:text. Skips ignored files.",
  input: z.object({
    pattern: z.string().min(1),
    path: z.string().optional().describe('A folder or file to search in.'),
    glob: z.string().optional().describe('Only files like this, such as *.ts.'),
    ignore_case: z.boolean().optional(),
  }),
  async run({ pattern, path = '.', glob, ignore_case = false }, context) {
    const copy = await context.copy();
    const { path: place, isFolder } = placeToSearch(copy.root, path);
    const prefix = place && `${place.replace(/[[\]*?\\]/g, '\\$&')}/`;
    const within =
      glob && isFolder
        ? withoutBraces(glob.replace(/^\.?\//, '')).map((each) => `:(glob)${prefix}**/${each}`)
        : [`:(literal)${place || '.'}`];
    const signal = AbortSignal.any([context.signal, AbortSignal.timeout(Math.ceil(context.timeoutMs))]);
    const lines = (await copy.search({ pattern, within, ignoreCase: ignore_case, signal }))
      .split(/\r?\n/)
      .slice(0, -1);
    if (!lines.length) return 'No matches.';
    const shown = lines.slice(0, MOST_LINES).map((line) => shorten(line, 300));
    if (lines.length > MOST_LINES) shown.push('[More lines match. Narrow the pattern or the path.]');
    return shown.join('\n');
  },
});

/** git's globs know no `{ts,tsx}`. */
function withoutBraces(glob: string): string[] {
  const [, before, choices, after] = /^(.*?)\{([^{}]*)\}(.*)$/.exec(glob) ?? [];
  return choices === undefined
    ? [glob]
    : choices.split(',').flatMap((choice) => withoutBraces(`${before}${choice}${after}`));
}
