import * as z from 'zod';
import { shorten } from '../../text.ts';
import { resolveInCopy } from './paths.ts';
import { readTextFile } from './text-file.ts';
import { defineTool } from './tool.ts';

const PAGE_CHARACTERS = 24_000;
const LINE_CHARACTERS = 2_000;

export const fileRead = defineTool({
  name: 'file_read',
  description: 'Read a text file. A long file comes in pages; the last line then says how to go on.',
  input: z.object({
    path: z.string().describe("Relative to the project's root."),
    offset: z.number().int().min(0).optional().describe('First line, counted from 1.'),
    limit: z.number().int().min(1).optional().describe('Most lines to return.'),
  }),
  async run({ path, offset, limit = Infinity }, context) {
    const { root } = await context.copy();
    const { text } = await readTextFile(resolveInCopy(root, path), path);
    if (!text) return '(empty file)';
    const lines = text.replace(/\r?\n$/, '').split(/\r?\n/);
    const first = offset || 1;
    if (first > lines.length) throw new Error(`${path} has only ${lines.length} lines.`);
    const page: string[] = [];
    let size = 0;
    for (const line of lines.slice(first - 1, first - 1 + limit)) {
      const shown = shorten(line, LINE_CHARACTERS);
      size += shown.length + 1;
      if (size > PAGE_CHARACTERS) break;
      page.push(shown);
    }
    const next = first + page.length;
    if (next <= lines.length)
      page.push(`[Lines ${first}-${next - 1} of ${lines.length}. Go on with offset ${next}.]`);
    return page.join('\n');
  },
});
