import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readProjectNotes } from '../../../mcp-server/agent/project-notes.ts';
import { link, openCopy } from '../../support/copies.js';
import { fingerprint, makeWorld, writeFiles } from '../../support/world.js';

test('file_read gives a long file in pages that add up to it', async () => {
  const lines = Array.from({ length: 5000 }, (_, i) => `line number ${i}`);
  const { tool } = await openCopy(await makeWorld({ files: { long: lines.join('\n'), empty: '' } }));
  const read = [];
  for (let offset = 1; offset; ) {
    const page = (await tool('file_read', { path: 'long', offset })).split('\n');
    offset = Number(/offset (\d+)/.exec(page.at(-1))?.[1]);
    read.push(...(offset ? page.slice(0, -1) : page));
  }
  expect(read).toEqual(lines);
  expect(await tool('file_read', { path: 'empty' })).toBe('(empty file)');
  await expect(tool('file_read', { path: 'long', offset: 9000 })).rejects.toThrow('only 5000 lines');
});

test('file tools name what is wrong with a path, and never wait on a pipe', async () => {
  const { tool, sh } = await openCopy(await makeWorld({ files: { 'src/a': 'a' } }));
  await sh('mkfifo pipe');
  for (const path of ['pipe', 'src']) {
    await expect(tool('file_read', { path })).rejects.toThrow('not a file');
    await expect(tool('file_write', { path, content: '' })).rejects.toThrow('not a file');
  }
  await expect(tool('file_read', { path: 'src/a/b' })).rejects.toThrow('does not exist');
  for (const name of ['grep', 'glob'])
    await expect(tool(name, { pattern: 'a', path: 'lib' })).rejects.toThrow('lib does not exist');
});

test('grep and glob see the files as they are now, without the ignored ones', async () => {
  const files = { '.gitignore': 'dist', 'src/[id]/a.ts': 'one\r\nTwo\r\n', 'b.js': 'two', 'gone.js': 'two' };
  const { tool, sh } = await openCopy(await makeWorld({ files }));
  await sh('rm gone.js; mkdir dist; echo two | tee dist/c.js new.md; echo --flag > flags');
  expect(await tool('glob', { pattern: '**/*.{js,ts,md}' })).toBe('b.js\nnew.md\nsrc/[id]/a.ts');
  expect(await tool('glob', { pattern: '*.ts', path: 'src/[id]' })).toBe('src/[id]/a.ts');
  const grep = (pattern, more) => tool('grep', { pattern, ...more });
  expect(await grep('two')).toBe('b.js:1:two\nnew.md:1:two');
  expect(await grep('^two$', { ignore_case: true, glob: '*.{t,x}{s,y}' })).toBe('src/[id]/a.ts:2:Two');
  expect(await grep('\\bone', { path: 'src/[id]', glob: '*.ts' })).toBe('src/[id]/a.ts:1:one');
  expect(await grep('two', { path: 'b.js', glob: '*.js' })).toBe('b.js:1:two');
  expect(await grep('--flag')).toBe('flags:1:--flag');
  expect(await grep('three')).toBe('No matches.');
  await expect(grep('(')).rejects.toThrow('(');
});

test('grep and glob bound what they give', async () => {
  const files = Object.fromEntries(Array.from({ length: 310 }, (_, i) => [`f${i}`, `${'x'.repeat(5000)}\n`]));
  const { tool } = await openCopy(await makeWorld({ files }));
  expect(await tool('glob', { pattern: '*' })).toMatch(/\[10 more/);
  const found = await tool('grep', { pattern: 'x' });
  expect(found).toMatch(/More lines match/);
  expect(found.length).toBeLessThan(31_000);
});

test('no file tool leaves the copy, by a path or by a link', async () => {
  const world = await makeWorld({ files: { a: 'a', 'node_modules/dep/index.js': 'SECRET' } });
  writeFiles(world.home, { secret: 'SECRET' });
  link(world.home, world.path('folder'));
  link(join(world.home, 'secret'), world.path('file'));
  link(join(world.home, 'new'), world.path('dangling'));
  const { tool, sh, copy } = await openCopy(world);
  await sh('ln -s loop loop; ln -s .git inner');
  symlinkSync('a', join(copy.root, 'fine'));
  const before = [world.home, world.workspace].map((folder) => fingerprint(folder));
  const paths = [
    ...['../x', 'folder/secret', 'folder/new/x', 'file', 'dangling', 'loop', 'node_modules/dep/index.js'],
    ...['.git/config', '.GIT/x', 'inner/config', '.trae/config/providers.json', world.path('a')],
  ];
  const input = { content: 'x', old_string: 'SECRET', new_string: 'x', pattern: '.' };
  for (const path of paths) {
    for (const name of ['file_read', 'file_write', 'file_edit', 'grep', 'glob'])
      await expect(tool(name, { ...input, path }), path).rejects.toThrow(
        /outside the project|not one of the/,
      );
  }
  expect(await tool('grep', { pattern: 'SECRET' })).toBe('No matches.');
  expect(await tool('glob', { pattern: 'folder/**/secret' })).toMatch(/^No files/);
  expect(await tool('file_read', { path: 'fine' })).toBe('a');
  expect([world.home, world.workspace].map((folder) => fingerprint(folder))).toEqual(before);
});

test.each(['../home/secret', '.env'])(
  'project notes that are a link to %s are passed over',
  async (target) => {
    const world = await makeWorld({
      files: { '.env': 'SECRET', '../home/secret': 'SECRET', 'docs/notes': 'Be brief.' },
    });
    link(target, world.path('AGENTS.md'));
    link('docs/notes', world.path('CLAUDE.md'));
    expect(readProjectNotes(world.workspace)).toMatch(/CLAUDE.md\)\nBe brief.$/);
  },
);
