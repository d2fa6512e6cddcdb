import picomatch from 'picomatch';
import * as z from 'zod';
import { placeToSearch } from './paths.ts';
import { defineTool } from './tool.ts';

const MOST_FILES = 300;

export const glob = defineTool({
  name: 'glob',
  description: "List the project's files that match a pattern, such as src/**/*.ts. Skips ignored files.",
  input: z.object({
    pattern: z.string().min(1),
    path: z.string().optional().describe('The folder that the pattern starts from.'),
  }),
  async run({ pattern, path = '.' }, context) {
    const copy = await context.copy();
    const folder = placeToSearch(copy.root, path).path;
    const prefix = folder && `${folder}/`;
    const matches = picomatch(pattern, { dot: true });
    const files = (await copy.files()).filter(
      (file) => file.startsWith(prefix) && matches(file.slice(prefix.length)),
    );
    if (!files.length) return 'No files match. To look in all folders, start the pattern with **/.';
    const more =
      files.length > MOST_FILES ? [`[${files.length - MOST_FILES} more. Narrow the pattern.]`] : [];
    return [...files.slice(0, MOST_FILES), ...more].join('\n');
  },
});
