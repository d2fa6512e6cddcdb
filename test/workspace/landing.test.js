import { chmodSync, mkdirSync, mkdtempSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { land, reversed } from '../../mcp-server/workspace/landing.ts';
import { Repository } from '../../mcp-server/workspace/repository.ts';
import { link, openCopy } from '../support/copies.js';
import { fingerprint, makeWorld, writeFiles } from '../support/world.js';

const noRecord = async () => {};

test('a file saved at the last moment is merged, not overwritten', async () => {
  const world = await makeWorld({ files: { a: '1\n2\n3\n4\n' } });
  const { sh, repository, changes } = await openCopy(world);
  await sh('echo team >> a');
  let saves = 0;
  await land(repository, await changes(), async () => {
    if (!saves++) world.write({ a: 'mine\n2\n3\n4\n' });
  });
  expect(world.read('a')).toBe('mine\n2\n3\n4\nteam\n');
});

test('nothing is written when the journal cannot record it', async () => {
  const world = await makeWorld({ files: { a: 'a' } });
  const { sh, repository, changes } = await openCopy(world);
  await sh('echo b > a');
  const full = () => Promise.reject(new Error('ENOSPC'));
  await expect(land(repository, await changes(), full)).rejects.toThrow('ENOSPC');
  expect(world.read('a')).toBe('a');
  expect(readdirSync(world.path('.trae/data'))).toEqual(['.gitignore']);
});

test('a read-only folder stops the apply before any file is written', async () => {
  const world = await makeWorld({ files: { a: 'a', 'locked/b': 'b' } });
  const { sh, apply } = await openCopy(world);
  await sh('echo 1 > a; echo 2 > locked/b');
  chmodSync(world.path('locked'), 0o555);
  const outcome = await apply().catch((error) => error.message);
  chmodSync(world.path('locked'), 0o755);
  // No folder is read-only to root.
  const wanted =
    process.getuid() === 0
      ? [[], '1\n', '2\n']
      : [expect.stringMatching(/^Nothing was written.*locked/), 'a', 'b'];
  expect([outcome, world.read('a'), world.read('locked/b')]).toEqual(wanted);
});

test('a journal that came with a clone cannot name files, revisions or snapshots outside the project', async () => {
  const world = await makeWorld({ files: { a: 'a' } });
  const { sh, repository, changes, base } = await openCopy(world);
  await sh('echo b > b');
  const [change] = await changes();
  const before = fingerprint(world.folder, []);
  for (const path of [
    '../x',
    join(world.home, 'x'),
    '.git/hooks/x',
    'a/.GIT/x',
    '.trae/config/providers.json',
  ])
    await expect(land(repository, reversed([{ path, from: change.to }]), noRecord)).rejects.toThrow(path);
  await expect(repository.diff(`--output=${join(world.home, 'x')}`, base)).rejects.toThrow('damaged');
  await expect(Repository.open(world.places(), '../..')).rejects.toThrow('damaged');
  expect(fingerprint(world.folder, [])).toEqual(before);
});

test("Teamwork's files stay out of reach wherever in the workspace they are kept", async () => {
  const world = await makeWorld({ config: false, files: { 'settings/providers.json': '{}', a: 'a' } });
  link('../settings', world.path('.trae/config'));
  world.env.TEAMWORK_HOME = mkdtempSync(world.path('home'));
  mkdirSync(world.path('.trae/data'));
  const home = world.env.TEAMWORK_HOME.slice(world.workspace.length + 1);
  const { copy, changed } = await openCopy(world);
  expect(await copy.files()).toEqual(['a']);
  const own = ['settings/providers.json', `${home}/approvals.json`, 'pkg/.trae/config/providers.json'];
  writeFiles(copy.root, Object.fromEntries([...own, 'b'].map((file) => [file, 'planted'])));
  expect(await changed()).toEqual(['b']);
});
