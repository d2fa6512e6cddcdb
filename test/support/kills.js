// Kills a run at seeded moments, resumes it, and holds it to an undisturbed one.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { RunReader, readEntries } from '../../mcp-server/runs/reader.ts';
import { journalPath, runIds, runsFolder } from '../../mcp-server/runs/run-folder.ts';
import { billOf, seeded } from './models.js';
import { bash, edit, task, taskOf, write } from './script.js';
import { CHEAP, fingerprint, makeWorld, STRONG } from './world.js';

const KILLS_PER_RUN = 4;
const FILES = { 'log.txt': 'start\n', 'shared.txt': 'top\n\n\n\n\nbottom\n', 'old.txt': 'old\n' };
const PLAN = {
  check: 'test -f joined.txt',
  tasks: [
    // Appending is not idempotent, so a command that is replayed on a dirty copy shows.
    task('append', { model: 'cheap', check: 'grep -q two log.txt' }),
    task('retry', {
      model: 'strong',
      check: 'grep -q right answer.txt || { echo "not so" | tr a-z A-Z; false; }',
    }),
    task('join', { model: 'cheap', depends_on: ['append', 'retry'] }),
  ],
};
const TURNS = {
  append: [bash('echo one >> log.txt'), edit('shared.txt', 'top', 'TOP'), bash('echo two >> log.txt')],
  retry: [write('answer.txt', 'wrong\n')],
  'retry again': [write('answer.txt', 'right\n'), edit('shared.txt', 'bottom', 'BOTTOM')],
  join: [bash('cat log.txt answer.txt shared.txt > joined.txt; rm old.txt')],
};

const attemptOf = (request) => taskOf(request) + (request.brief.includes('NOT SO') ? ' again' : '');
/** Names a call. Each reply carries it, so the journal shows which calls have finished. */
const nameOf = (request) => `${attemptOf(request)} ${request.turn}`;
const script = (request) => ({
  ...TURNS[attemptOf(request)][request.turn],
  text: nameOf(request),
  delay: 15,
});

function runFolder(world) {
  const [id] = runIds(world.places());
  return id && join(runsFolder(world.places()), id);
}

function journalSize(world) {
  const folder = runFolder(world);
  return folder ? statSync(journalPath(folder)).size : 0;
}

function finishedCalls(folder) {
  const names = [];
  readEntries(folder, 0, (entry) => entry.type === 'call_finished' && names.push(entry.reply.message.text));
  return names;
}

/** Kills the process a little after the journal has reached `size`. False if it ended first. */
async function killAt(world, { child, done }, size, delayMs) {
  while (child.exitCode === null && journalSize(world) < size) await sleep(2);
  await sleep(delayMs);
  child.kill('SIGKILL');
  await done;
  return !new RunReader(runFolder(world)).read().stopped;
}

/** Returns how many kills hit the run. */
async function killOneRun(random, most, undisturbed) {
  const world = await makeWorld({ files: FILES, script, config: { budget: { max_monthly_cost: 100 } } });
  const { requests } = world.provider;
  const sizes = Array.from({ length: most }, () => 1 + random() * undisturbed.size).sort((a, b) => a - b);
  let running = world.start(['run', '--plan', world.planFile(PLAN)]);
  const kills = [];
  for (const size of sizes) {
    // Further than the last kill left it, so that this one meets a process that has taken the run over.
    const moment = Math.max(size, kills.length ? journalSize(world) + 1 : 0);
    if (!(await killAt(world, running, moment, random() * 40))) break;
    expect(new RunReader(runFolder(world)).current().stopped.status).toBe('interrupted');
    if (!kills.length) expect((await world.cliJson('status')).data.status).toBe('interrupted');
    kills.push({ finished: finishedCalls(runFolder(world)), sent: requests.length });
    running = world.start(['resume']);
  }
  const { stderr } = await running.done;

  const state = new RunReader(runFolder(world)).read();
  expect(state.stopped?.status, stderr).toBe('completed');
  expect(fingerprint(world.workspace)).toEqual(undisturbed.files);
  expect(finishedCalls(runFolder(world)).sort()).toEqual(undisturbed.calls);
  for (const { finished, sent } of kills) {
    expect(
      requests
        .slice(sent)
        .map(nameOf)
        .filter((name) => finished.includes(name)),
    ).toEqual([]);
  }
  const bill = [CHEAP, STRONG].map((prices) =>
    billOf(
      requests.filter(({ model }) => model === prices.name),
      prices,
    ),
  );
  expect(world.spentThisMonth()).toBeGreaterThanOrEqual(bill[0] + bill[1] - 1e-8);
  expect(world.spentThisMonth()).toBeCloseTo(state.cost, 7);
  expect(world.json('.trae/data/ledger.json').leases).toEqual({});
  expect(existsSync(world.path('.trae/data/ledger.json.lock'))).toBe(false);
  expect(readdirSync(runFolder(world))).not.toContain('owner.json');
  return kills.length;
}

export async function killAndResume({ kills, seed }) {
  const world = await makeWorld({ files: FILES, script });
  expect((await world.run(PLAN)).data.status).toBe('completed');
  expect(world.read('joined.txt')).toMatch(/^start\none\ntwo\nright\nTOP\n+BOTTOM\n$/);
  const calls = finishedCalls(runFolder(world)).sort();
  const undisturbed = { files: fingerprint(world.workspace), size: journalSize(world), calls };
  const random = seeded(seed);
  for (let left = kills; left > 0; )
    left -= await killOneRun(random, Math.min(left, KILLS_PER_RUN), undisturbed);
}
