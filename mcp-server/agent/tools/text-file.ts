import { readFile, stat } from 'node:fs/promises';
import { HIDDEN_KEY } from '../../models/secrets.ts';
import { decode, type Encoding, encode } from '../../store/encoding.ts';

const LARGEST_TEXT_FILE = 20 * 1024 * 1024;

export interface TextFile {
  text: string;
  encoding: Encoding;
}

/** `shown` is the path as the model wrote it. */
export async function readTextFile(path: string, shown: string): Promise<TextFile> {
  const stats = await stat(path).catch(() => undefined);
  if (!stats) throw new Error(`${shown} does not exist. Use glob to find the right path.`);
  if (!stats.isFile()) throw new Error(`${shown} is not a file. Use glob to list a folder.`);
  if (stats.size > LARGEST_TEXT_FILE)
    throw new Error(`${shown} is too large to open (${stats.size} bytes). Use grep.`);
  const file = decode(await readFile(path));
  if (file.text.includes('\0')) throw new Error(`${shown} is a binary file (${stats.size} bytes).`);
  return file;
}

export function fitsEncoding(text: string, encoding: Encoding): boolean {
  return encoding.charset !== 'latin1' || encode(text, encoding).toString('latin1') === text;
}

/** A model sees keys masked. Writing back what it saw would destroy the user's key. */
export function refuseMaskedKey(before: string, after: string): void {
  if (after.includes(HIDDEN_KEY) && !before.includes(HIDDEN_KEY))
    throw new Error(`${HIDDEN_KEY} stands for a secret in the file. Edit around it with file_edit.`);
}

/** Models write `\n`. Text that goes into a file of CRLF lines gets the same. */
export function withLineEndsOf(file: string, text: string): string {
  const crlf = file.split('\r\n').length - 1;
  const all = file.split('\n').length - 1;
  return crlf * 2 > all ? text.replace(/\r?\n/g, '\r\n') : text;
}
