import { readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { mergeRevisions } from '../../mcp-server/workspace/merge.ts';
import { takeSnapshot } from '../../mcp-server/workspace/snapshot.ts';
import { openCopy } from '../support/copies.js';
import { fingerprint, makeWorld, writeFiles } from '../support/world.js';

test("each copy has a stash of its own, and none has the user's", async () => {
  const world = await makeWorld({ files: { a: 'a' } });
  world.commitAll();
  world.write({ a: 'mine' });
  world.git('stash', '-q');
  const before = fingerprint(world.workspace);
  const { sh, pool, base, signal } = await openCopy(world);
  const other = await pool.take(base);
  expect(await sh('echo b > a; git stash -q; git stash list | wc -l')).toBe('1');
  expect((await other.run('git stash list', { timeoutMs: 100_000, signal })).output).toBe('');
  await sh('git stash clear; git reset -q --hard; git clean -qfdx; git gc -q');
  expect(fingerprint(world.workspace)).toEqual(before);
});

test.each([
  'echo x > a; echo x > new; mkdir dist; echo x > dist/ignored; touch "$TMPDIR/t" ../beside',
  'rm -r a src; mkdir a; touch a/b src; git add -A; git commit -qm Mine',
  'mv src moved; ln -s moved src',
  'git init -q nested; touch nested/file; git init -q src',
  'mkdir locked; touch locked/file; chmod 0 locked/file; chmod 500 locked src',
  'cd ..; rm -rf project; ln -s ~ project; rm -rf "$TMPDIR"; ln -s ~ "$TMPDIR"',
])('the next attempt starts clean after: %s', async (command) => {
  const world = await makeWorld({ files: { a: 'a', 'src/b': 'b', '.gitignore': 'dist' } });
  writeFiles(world.home, { mine: 'mine' });
  const { sh, pool, copy, base, changed } = await openCopy(world);
  const fresh = fingerprint(copy.root);
  await sh(command);
  expect(await changed()).not.toContain('mine');
  pool.giveBack(copy);
  const next = await pool.take(base);
  expect(Object.keys(fingerprint(next.root))).toEqual(Object.keys(fresh));
  expect(await next.record()).toBe(base);
  expect([readdirSync(next.temp), readdirSync(dirname(next.root))]).toEqual([[], ['project']]);
  expect(readdirSync(world.home)).toContain('mine');
});

test('copies are reused, and removed together', async () => {
  const { pool, copy, base } = await openCopy(await makeWorld({ files: { a: 'a' } }));
  pool.giveBack(copy);
  expect(await pool.take(base)).toBe(copy);
  await pool.dispose();
  expect(() => readdirSync(dirname(copy.folder))).toThrow('ENOENT');
});

test('a resumed attempt has its work in progress, and its git shows that as changed', async () => {
  const { sh, pool, copy, base } = await openCopy(await makeWorld({ files: { a: 'a', b: 'b' } }));
  await sh('echo x > a; rm b; touch c');
  const progress = await copy.record();
  await sh('echo later > a; touch d');
  pool.giveBack(copy);
  await pool.take(base, progress);
  expect(await sh('cat a; git status --short')).toBe('x\n M a\n D b\n?? c');
});

test('a change of the same size in the same instant is seen, in the folder and in the copy', async () => {
  const world = await makeWorld({ files: { a: '0' } });
  const { repository, copy } = await openCopy(world);
  for (const content of '12345') {
    world.write({ a: content });
    writeFiles(copy.root, { a: content });
    const [snapshot, recorded] = await Promise.all([takeSnapshot(repository), copy.record()]);
    expect(recorded).toBe(snapshot);
    expect((await repository.git(['show', `${snapshot}:a`])).stdout.toString()).toBe(content);
  }
});

test("the snapshot follows the user's ignore rules, and keeps what they committed in spite of them", async () => {
  const world = await makeWorld({ files: { 'kept.log': '', 'later-ignored': '' } });
  world.git('init', '-q');
  world.git('add', 'kept.log');
  await openCopy(world);
  world.write({ '.gitignore': '*.log', 'other.log': '', '.git/info/exclude': 'later-ignored' });
  expect(await (await openCopy(world)).copy.files()).toEqual(['.gitignore', 'kept.log']);
});

test.each([
  [{ a: 'one\n2\n3\n4\n' }, { a: '1\n2\n3\nfour\n' }, undefined],
  [{ a: 'one\n2\n3\n4\n' }, { a: 'uno\n2\n3\n4\n' }, ['a']],
  [{ lib: '' }, { 'lib/b': '' }, ['lib']],
])('merging two attempts, %j and %j, conflicts in %j', async (first, second, conflicts) => {
  const { repository, pool, base } = await openCopy(await makeWorld({ files: { a: '1\n2\n3\n4\n' } }));
  const [head, result] = await Promise.all(
    [first, second].map(async (files) => {
      const copy = await pool.take(base);
      writeFiles(copy.root, files);
      return copy.record();
    }),
  );
  const merged = await mergeRevisions(repository, { base, head, result });
  expect(merged.conflicts).toEqual(conflicts);
  if (merged.head) expect(await repository.diff(base, merged.head)).toMatch(/\+one\n.*\+four\n/s);
});
