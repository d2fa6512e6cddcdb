import { isUtf8 } from 'node:buffer';

export interface Encoding {
  charset: 'utf8' | 'utf16le' | 'utf16be' | 'latin1';
  byteOrderMark: boolean;
}

export const UTF8: Encoding = { charset: 'utf8', byteOrderMark: false };

/** Bytes that are not Unicode are read as Latin-1, which gives every byte back unchanged on encoding. */
export function decode(bytes: Buffer): { text: string; encoding: Encoding } {
  const charset = detect(bytes);
  const text =
    charset === 'utf16be' ? Buffer.from(bytes).swap16().toString('utf16le') : bytes.toString(charset);
  const byteOrderMark = text.startsWith('\uFEFF');
  return { text: byteOrderMark ? text.slice(1) : text, encoding: { charset, byteOrderMark } };
}

export function encode(text: string, { charset, byteOrderMark }: Encoding): Buffer {
  const marked = byteOrderMark ? `\uFEFF${text}` : text;
  return charset === 'utf16be' ? Buffer.from(marked, 'utf16le').swap16() : Buffer.from(marked, charset);
}

function detect(bytes: Buffer): Encoding['charset'] {
  const [a, b, c, d] = bytes;
  if (bytes.length % 2 === 0) {
    if ((a === 0xff && b === 0xfe) || (a && b === 0 && c && d === 0)) return 'utf16le';
    if ((a === 0xfe && b === 0xff) || (a === 0 && b && c === 0 && d)) return 'utf16be';
  }
  return isUtf8(bytes) ? 'utf8' : 'latin1';
}
