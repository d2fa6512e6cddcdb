import { mkdir, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import * as z from 'zod';
import { encode } from '../../store/encoding.ts';
import { resolveInCopy } from './paths.ts';
import { fitsEncoding, readTextFile, refuseMaskedKey, withLineEndsOf } from './text-file.ts';
import { defineTool } from './tool.ts';

export const fileWrite = defineTool({
  name: 'file_write',
  description:
    'Create a file, with its folders, or replace one whole. To change part of a file, use file_edit.',
  input: z.object({ path: z.string(), content: z.string() }),
  changesFiles: true,
  async run({ path, content }, context) {
    const target = resolveInCopy((await context.copy()).root, path);
    const stats = await stat(target).catch(() => undefined);
    if (stats && !stats.isFile()) throw new Error(`${path} exists and is not a file.`);
    const old = stats && (await readTextFile(target, path).catch(() => undefined));
    if (old) refuseMaskedKey(old.text, content);
    const keepsForm = old && fitsEncoding(content, old.encoding);
    await mkdir(dirname(target), { recursive: true });
    const text = old ? withLineEndsOf(old.text, content) : content;
    await writeFile(target, keepsForm ? encode(text.replace(/^\uFEFF/, ''), old.encoding) : text);
    if (old && !keepsForm)
      return `Replaced ${path}. Its old encoding cannot hold this text, so it is now UTF-8.`;
    return `${stats ? 'Replaced' : 'Created'} ${path}.`;
  },
});
