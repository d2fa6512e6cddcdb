import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { link, openCopy } from '../support/copies.js';
import { fingerprint, makeWorld, writeFiles } from '../support/world.js';

// Few names, so that files, folders and links keep taking each other's places.
const path = fc
  .array(fc.constantFrom('a', 'b c', 'é'), { minLength: 1, maxLength: 3 })
  .map((parts) => parts.join('/'));
const entry = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({ content: fc.uint8Array(), mode: fc.constantFrom(0o644, 0o755, 0o600) }),
  },
  { weight: 1, arbitrary: fc.record({ target: fc.constantFrom('a', '..', 'missing') }) },
);
const tree = fc
  .uniqueArray(fc.tuple(path, entry), { maxLength: 6, selector: ([name]) => name })
  .map((all) => all.filter(([name]) => !all.some(([other]) => name.startsWith(`${other}/`))));

function plant(root, entries) {
  for (const name of readdirSync(root)) rmSync(join(root, name), { recursive: true });
  for (const [name, { content, mode, target }] of entries) {
    if (target) link(target, join(root, name));
    else {
      writeFiles(root, { [name]: content });
      chmodSync(join(root, name), mode);
    }
  }
}

/** Of the permissions, a copy carries only whether a file is executable. */
function contents(root) {
  const plain = (print) => print.replace(/^100(\d)\d\d/, (_, owner) => (owner & 1 ? 'executable' : 'file'));
  return Object.fromEntries(Object.entries(fingerprint(root)).map(([name, print]) => [name, plain(print)]));
}

test('for any two trees, apply gives the second, and undo and a reset of the copy give the first', async () => {
  const world = await makeWorld({ config: false });
  const property = fc.asyncProperty(tree, tree, tree, async (first, second, litter) => {
    plant(world.workspace, first);
    const before = fingerprint(world.workspace);
    const { copy, apply, undo, base } = await openCopy(world);
    plant(copy.root, second);
    expect(await apply()).toEqual([]);
    expect(contents(world.workspace)).toEqual(contents(copy.root));
    expect(await undo()).toEqual([]);
    expect(fingerprint(world.workspace)).toEqual(before);
    plant(copy.root, litter);
    await copy.reset(base, base);
    expect(contents(copy.root)).toEqual(contents(world.workspace));
  });
  await fc.assert(property, { seed: 20_261, numRuns: 60 });
});

test("whichever lines each side edits, the user's edits survive apply and undo, or nothing is written", async () => {
  const world = await makeWorld({ config: false });
  const lines = fc.uniqueArray(fc.nat(23), { minLength: 1, maxLength: 2 });
  const text = (...edits) =>
    Array.from(
      { length: 24 },
      (_, i) => `${edits.findLast(([, at]) => at.includes(i))?.[0] ?? 'base'} ${i}\n`,
    ).join('');
  const outcomes = new Set();
  const property = fc.asyncProperty(lines, lines, async (byTeam, byUser) => {
    const [team, user] = [
      ['team', byTeam],
      ['user', byUser],
    ];
    world.write({ file: text() });
    const { copy, apply, undo } = await openCopy(world);
    writeFiles(copy.root, { file: text(team) });
    world.write({ file: text(user) });
    const touches = byTeam.some((a) => byUser.some((b) => Math.abs(a - b) <= 1));
    outcomes.add(touches);
    expect(await apply()).toEqual(touches ? ['file'] : []);
    expect(world.read('file')).toBe(touches ? text(user) : text(user, team));
    expect(await undo()).toEqual([]);
    expect(world.read('file')).toBe(text(user));
  });
  await fc.assert(property, { seed: 20_262, numRuns: 15 });
  expect(outcomes.size).toBe(2);
});
