import { chmodSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { replaceText } from '../../../mcp-server/agent/tools/replace-text.ts';
import { openCopy } from '../../support/copies.js';
import { makeWorld, writeFiles } from '../../support/world.js';

const ENCODINGS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark': (text) => Buffer.from(`\uFEFF${text}`),
  'UTF-16 LE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  'UTF-16 BE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  'Latin-1': (text) => Buffer.from(text, 'latin1'),
};

describe('replacing text', () => {
  test.each([
    ['takes the replacement literally', 'a X b', 'X', "$& $$ $1 $` $'", "a $& $$ $1 $` $' b"],
    ['takes the old text literally', 'a.c abc', 'a.c', 'x', 'x abc'],
    ['gives new lines the line ends of the file', 'a\r\nb\r\n', 'a\nb', 'a\nx\nb', 'a\r\nx\r\nb\r\n'],
    ['keeps mixed line ends', 'a\r\nb\nc\r\n', 'a\nb\nc', 'a\nB\nc', 'a\r\nB\nc\r\n'],
    ['keeps blanks that the model left out', 'a  \nb\t\nc \n', 'a\nb\nc', 'a\nB\nc', 'a  \nB\t\nc \n'],
    ['keeps blanks before the match', 'a  \nb \nc\n', '\nb\nc', '', 'a  \n'],
    ['removes blanks when asked to', 'a  \r\nb', 'a  \n', 'a\n', 'a\r\nb'],
    ['removes a whole line end', 'a\r\nb\r\nc', 'b\n', '', 'a\r\nc'],
    ['brings no CRLF into a file without', 'a\nb\n', 'a\r\nb', 'a\r\nx\r\nb', 'a\nx\nb\n'],
    ['prefers an exact match to a loose one', 'a \nb a\nb', 'a\nb', 'x', 'a \nb x'],
    ['keeps characters outside the basic plane whole', '😀', '😀', '😁', '😁'],
  ])('%s', (_, text, old, replacement, wanted) => {
    expect(replaceText(text, old, replacement, false)).toBe(wanted);
  });

  test.each([
    ['x x', 'x', 'y', 'matches 2 places'],
    ['aaa', 'aa', 'b', 'matches 2 places'],
    ['  a', '\ta', 'b', 'not in the file'],
    ['a', 'a', 'a', 'the same'],
    ['a\r\n', 'a\r\n', 'a\n', 'the same'],
  ])('in %j refuses %j for %j', (text, old, replacement, reason) => {
    expect(() => replaceText(text, old, replacement, false)).toThrow(reason);
  });

  test('replaces every line of a long CRLF file', () => {
    expect(replaceText('a\r\n'.repeat(200_000), 'a', 'b', true)).toBe('b\r\n'.repeat(200_000));
  });

  test('agrees with a plain replacement for any text, in either kind of line end', () => {
    const text = (limits) => fc.string({ unit: fc.constantFrom(...'ab \t\n$&\\😀'), ...limits });
    const parts = [text(), text({ minLength: 1, maxLength: 4 }), text(), text({ maxLength: 5 })];
    const property = fc.property(...parts, fc.boolean(), (head, old, tail, replacement, crlf) => {
      const file = head + old + tail;
      fc.pre(old !== replacement && file.includes('\n'));
      const saved = (lf) => (crlf ? lf.replaceAll('\n', '\r\n') : lf);
      const edit = (all) => replaceText(saved(file), old, replacement, all);
      expect(edit(true)).toBe(saved(file.split(old).join(replacement)));
      if (file.indexOf(old) === file.lastIndexOf(old)) expect(edit(false)).toBe(edit(true));
      else expect(() => edit(false)).toThrow('places');
    });
    fc.assert(property, { seed: 20_263, numRuns: 3000 });
  });
});

test('an edit changes one word and no other byte, whatever the encoding, blanks and line ends', async () => {
  const { tool, copy } = await openCopy(await makeWorld());
  const line = fc.tuple(fc.constantFrom('', ' ', '\t '), fc.constantFrom('\n', '\r\n'));
  const lines = fc.array(line, { minLength: 3, maxLength: 8 });
  const encoding = fc.constantFrom(...Object.values(ENCODINGS));
  const word = fc.string({ unit: fc.constantFrom(...'xü$&\\'), minLength: 1 });
  const property = fc.asyncProperty(lines, fc.nat(), word, encoding, async (ends, pick, wanted, encode) => {
    const at = 1 + (pick % (ends.length - 2));
    const text = ends.map(([blanks, end], i) => `é<${i}>;${blanks}${end}`).join('');
    writeFiles(copy.root, { file: encode(text) });
    const old_string = [at - 1, at, at + 1].map((i) => `é<${i}>;`).join('\n');
    const change = (before) => before.replace(`<${at}>`, () => wanted);
    await tool('file_edit', { path: 'file', old_string, new_string: change(old_string) });
    expect(readFileSync(join(copy.root, 'file'))).toEqual(encode(change(text)));
  });
  await fc.assert(property, { seed: 20_264, numRuns: 300 });
});

test('writing a file anew keeps its encoding, line ends and mode', async () => {
  const { tool, copy } = await openCopy(await makeWorld());
  const file = join(copy.root, 'file');
  for (const encode of Object.values(ENCODINGS)) {
    writeFiles(copy.root, { file: encode('é\r\nb\r\n') });
    chmodSync(file, 0o755);
    expect(await tool('file_read', { path: 'file' })).toBe('é\nb');
    await tool('file_write', { path: 'file', content: 'ü\nc\n' });
    await tool('file_edit', { path: 'file', old_string: 'c', new_string: 'd' });
    expect(readFileSync(file)).toEqual(encode('ü\r\nd\r\n'));
    expect(statSync(file).mode & 0o777).toBe(0o755);
  }
});

test('an edit that would lose something is refused', async () => {
  const files = { old: Buffer.from('é', 'latin1'), image: 'PNG\0', settings: 'KEY=sk-1' };
  const { tool, changed } = await openCopy(await makeWorld({ files }));
  const edit = (path, old_string, new_string) => tool('file_edit', { path, old_string, new_string });
  await expect(edit('old', 'é', '日本')).rejects.toThrow('legacy encoding');
  await expect(edit('image', 'PNG', 'GIF')).rejects.toThrow('binary');
  await expect(edit('missing', 'a', 'b')).rejects.toThrow('does not exist');
  await expect(tool('file_write', { path: 'settings', content: 'KEY=[key hidden]' })).rejects.toThrow(
    'secret',
  );
  expect(await changed()).toEqual([]);
});
