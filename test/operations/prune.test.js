import { readdirSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { prune } from '../../mcp-server/operations/prune.ts';
import { runIds } from '../../mcp-server/runs/run-folder.ts';
import { byTask, task, write } from '../support/script.js';
import { git, makeWorld, until } from '../support/world.js';

/** The contents of all files in the private git directory, which is first made to look a day old. */
function storedFiles(world) {
  const snapshots = join(world.env.TEAMWORK_HOME, 'snapshots');
  const folder = join(
    snapshots,
    readdirSync(snapshots).find((name) => /^\w{16}$/.test(name)),
  );
  const yesterday = new Date(Date.now() - 86_400_000);
  for (const name of readdirSync(folder, { recursive: true }))
    utimesSync(join(folder, name), yesterday, yesterday);
  return git(folder, world.env, 'cat-file', '--batch-all-objects', '--batch');
}

test('old runs go with their objects; the others can still be applied, and spending stays', async () => {
  const script = byTask({ a: [write('a.txt', 'words of a')], b: [write('b.txt', 'words of b')] });
  const world = await makeWorld({ files: { 'kept.txt': 'words of the user' }, script });
  const run = (input) => prune.run(world.places(), input);
  const first = (await world.run({ tasks: [task('a')] })).data.run_id;
  await world.cli('undo');
  const second = (await world.run({ tasks: [task('b')], apply: false })).data.run_id;
  const spent = world.spentThisMonth();
  expect(storedFiles(world)).toContain('words of a');

  expect((await run({})).data.removed).toEqual([]);
  expect((await run({ keep: 2 })).data.removed).toEqual([]);
  expect((await run({ keep: 1, dry_run: true })).data.removed).toEqual([first]);
  expect(storedFiles(world)).toContain('words of a');
  expect((await world.cliJson('prune', '--older-than', '0')).data).toMatchObject({
    removed: [first],
    kept: [{ run_id: second, reason: 'its change was never applied' }],
  });
  expect(storedFiles(world)).not.toContain('words of a');
  expect(world.spentThisMonth()).toBe(spent);
  expect((await world.cli('apply')).code).toBe(0);
  expect(world.read('b.txt')).toBe('words of b');

  storedFiles(world);
  expect((await run({ run_id: second })).data.removed).toEqual([second]);
  expect(readdirSync(world.path('.trae/data/runs'))).toEqual([]);
  expect((await world.run({ tasks: [task('a')] })).data).toMatchObject({
    status: 'completed',
    applied: true,
  });
});

test("a live run is never touched, and a killed one's spending is settled before it goes", async () => {
  const script = byTask({ a: [write('a.txt', 'words of a'), { text: 'Thinking', fault: 'silence' }] });
  const world = await makeWorld({ script });
  const run = (input) => prune.run(world.places(), { older_than: 0, ...input });
  const live = world.start(['run', '--plan', world.planFile({ tasks: [task('a')] })]);
  await until(() => world.provider.requests.length === 2);
  const [run_id] = runIds(world.places());
  const during = await run({ unfinished: true });
  expect(during.data).toMatchObject({ removed: [], kept: [{ run_id, reason: 'it is running' }] });
  expect(during.warnings[0]).toContain('Snapshots are kept');

  live.child.kill('SIGKILL');
  await live.done;
  const { cost } = (await world.cliJson('status')).data;
  expect((await run({ dry_run: true })).data.kept).toEqual([{ run_id, reason: 'it is interrupted' }]);
  expect((await run({ unfinished: true })).data.removed).toEqual([run_id]);
  expect(world.json('.trae/data/ledger.json').leases).toEqual({});
  expect(cost).toBeGreaterThan(0);
  expect(world.spentThisMonth()).toBeCloseTo(cost, 8);
});

test('a run that cannot be read is kept, and so are the snapshots', async () => {
  const world = await makeWorld({ script: byTask({ a: [write('a.txt', 'words of a')] }) });
  const { run_id } = (await world.run({ tasks: [task('a')], apply: false })).data;
  world.write({ [`.trae/data/runs/${run_id}/journal.jsonl`]: 'damaged\n' });
  storedFiles(world);
  const { data, failed } = await prune.run(world.places(), { run_id });
  expect([data.kept[0].reason, failed]).toEqual(['its journal cannot be read', true]);
  expect(storedFiles(world)).toContain('words of a');
});

test('a large snapshot loses the files that are gone, and keeps those that the next run needs', async () => {
  const many = Array.from({ length: 320 }, (_, i) => [`src/${i}.txt`, `file number ${i}.`]);
  const world = await makeWorld({ files: Object.fromEntries(many) });
  const plan = { tasks: [task('a', { check: 'grep "file number 8." src/8.txt' })] };
  await world.run(plan);
  rmSync(world.path('src/7.txt'));
  await world.run(plan);
  expect(storedFiles(world)).toContain('file number 7.');
  expect((await prune.run(world.places(), { keep: 0 })).data.removed).toHaveLength(2);
  expect(storedFiles(world)).not.toContain('file number 7.');
  expect(storedFiles(world)).toContain('file number 9.');
  expect((await world.run(plan)).data.tasks[0].status).toBe('verified');
});
