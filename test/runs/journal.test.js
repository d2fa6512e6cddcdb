import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sendRequest, takeRequests } from '../../mcp-server/runs/inbox.ts';
import { Journal } from '../../mcp-server/runs/journal.ts';
import { RunReader } from '../../mcp-server/runs/reader.ts';
import { journalPath } from '../../mcp-server/runs/run-folder.ts';
import { worldWith } from '../support/models.js';
import { gate, task } from '../support/script.js';
import { COMMAND, makeWorld, start, until } from '../support/world.js';

const SETTINGS = { currency: 'USD', concurrency: 1, apply: false, meetings: 'never', repository: 'r' };
const asItIs = (text) => text;
const warning = (message) => ({ type: 'warned', message });
const create = (world) => Journal.create(world.places(), SETTINGS, [], asItIs);

test('a journal cut at any byte keeps each append whole or not at all, and can be written on', async () => {
  const world = await makeWorld();
  const appends = fc.array(fc.array(fc.string({ unit: 'binary' }), { minLength: 1, maxLength: 3 }));
  const property = fc.asyncProperty(appends, fc.nat(), async (groups, at) => {
    const journal = create(world);
    const path = journalPath(journal.folder);
    const first = readFileSync(path).length;
    const ends = groups.map((group) => {
      journal.append(...group.map(warning));
      return readFileSync(path).length;
    });
    await journal.close();
    const bytes = readFileSync(path);
    const cut = first + (at % (bytes.length - first + 1));
    writeFileSync(path, bytes.subarray(0, cut));

    const kept = groups.filter((_, i) => ends[i] <= cut).flat();
    const watcher = new RunReader(journal.folder);
    expect(watcher.read().warnings).toEqual(kept);
    const resumed = await Journal.open(journal.folder, asItIs);
    resumed.append(warning('after'));
    await resumed.close();
    expect(watcher.read().warnings).toEqual([...kept, 'after']);
    expect(new RunReader(journal.folder).read()).toEqual(resumed.state);
  });
  await fc.assert(property, { seed: 5, numRuns: 100 });
});

test('a line longer than the read buffer is read whole', async () => {
  const journal = create(await makeWorld());
  journal.append(warning('é'.repeat(700_000)));
  await journal.close();
  expect(new RunReader(journal.folder).read().warnings[0]).toHaveLength(700_000);
  expect(() => journal.append(warning('late'))).toThrow(/closed/);
});

test.each(['{"type":', 'null'])(
  'a damaged line (%s) is reported with its place, and left as it is',
  async (line) => {
    const journal = create(await makeWorld());
    await journal.close();
    const path = journalPath(journal.folder);
    const place = readFileSync(path).length;
    appendFileSync(path, `${line}\n${JSON.stringify(warning('later'))}\n`);
    await expect(Journal.open(journal.folder, asItIs)).rejects.toThrow(`damaged at byte ${place}`);
    expect(readFileSync(path, 'utf8')).toContain('later');
  },
);

test('requests to a run arrive in order, past a damaged one', async () => {
  const { folder } = await makeWorld();
  const texts = [...'abcdefgh'];
  for (const text of texts) sendRequest(folder, { message: { from: 'user', text } });
  writeFileSync(join(folder, 'inbox', '0.json'), '');
  const taken = [];
  takeRequests(folder, ({ message }) => taken.push(message.text));
  expect(taken).toEqual(texts);
});

const canMount =
  spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', process.env.TMPDIR]).status === 0;

test.skipIf(!canMount)(
  'on a disk that fills up during a call, the reply is kept and no more is spent',
  async () => {
    const filled = gate();
    const world = await worldWith(() => filled.opened.then(() => 'A long reply. '.repeat(2000)));
    const plan = world.planFile({
      tasks: ['x', 'y'].map((id) => task(id, { tools: 'none' })),
      concurrency: 1,
    });
    mkdirSync(world.path('.trae/data'));
    // A small disk that exists for this shell alone.
    const steps = `mount -t tmpfs -o size=1m none .trae/data || exit
    "$0" "$1" run --plan "$2" --json > first.json &
    read go; cat /dev/zero > .trae/data/filler; echo full; wait
    rm .trae/data/filler; "$0" "$1" resume --json > second.json; cp .trae/data/ledger.json .`;
    const options = { cwd: world.workspace, env: world.env };
    const shell = start('unshare', ['-rm', 'sh', '-c', steps, process.execPath, COMMAND, plan], options);
    await until(() => world.provider.requests.length);
    shell.child.stdin.write('go\n');
    await until(() => shell.output.stdout.includes('full'));
    filled.open();
    await shell.done;

    expect(world.json('first.json').status).toBe('interrupted');
    expect(world.read('first.json')).toMatch(/is full|no space/);
    const resumed = world.json('second.json');
    expect(resumed.status).toBe('completed');
    expect(world.provider.requests).toHaveLength(2);
    expect(Object.values(world.json('ledger.json').months)[0].spent).toBeCloseTo(resumed.cost, 6);
  },
);
