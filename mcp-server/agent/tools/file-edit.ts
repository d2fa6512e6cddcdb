import { writeFile } from 'node:fs/promises';
import * as z from 'zod';
import { encode } from '../../store/encoding.ts';
import { resolveInCopy } from './paths.ts';
import { replaceText } from './replace-text.ts';
import { fitsEncoding, readTextFile, refuseMaskedKey } from './text-file.ts';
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
    refuseMaskedKey(text, new_string);
    await writeFile(target, encode(replaceText(text, old_string, new_string, replace_all), encoding));
    return `Edited ${path}.`;
  },
});
