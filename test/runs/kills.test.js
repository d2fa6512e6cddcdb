import { expect, test } from 'vitest';
import { killAndResume } from '../support/kills.js';
import { worldWith } from '../support/models.js';
import { gate, task } from '../support/script.js';
import { until } from '../support/world.js';

const PLAN = { tasks: ['x', 'y'].map((id) => task(id, { tools: 'none' })), concurrency: 1 };

test(
  'a run killed at 10 random moments resumes to the same files, repeating no finished call',
  () => killAndResume({ kills: 10, seed: 1 }),
  600_000,
);

/** A run whose first call is in flight until `answer` is opened. */
async function startStuck() {
  const answer = gate();
  const world = await worldWith(() => answer.opened.then(() => 'Done.'));
  const running = world.start(['run', '--plan', world.planFile(PLAN), '--json']);
  await until(() => world.provider.requests.length);
  return { world, answer, ...running };
}

test("a killed run's call stays charged at its reservation, though the run is never resumed", async () => {
  const { world, answer, child, done } = await startStuck();
  child.kill('SIGKILL');
  await done;
  const { data: killed } = await world.cliJson('status');
  expect(killed.tasks.map(({ status }) => status)).toEqual(['pending', 'pending']);
  expect(killed.cost).toBeGreaterThan((16_384 * 0.002) / 1000);

  answer.open();
  const { data: next } = await world.run(PLAN);
  expect(world.spentThisMonth()).toBeCloseTo(killed.cost + next.cost, 6);
});

test('Ctrl-C drops the call in flight and starts no other', async () => {
  const { world, child, done } = await startStuck();
  child.kill('SIGINT');
  expect(['interrupted', 'cancelled']).toContain(JSON.parse((await done).stdout).status);
  await until(() => world.provider.inFlight === 0);
  expect(world.provider.requests).toHaveLength(1);
  expect(world.json('.trae/data/ledger.json').leases).toEqual({});
});

test('of the processes that resume one run at once, only one gets it', async () => {
  const { world, answer, child, done } = await startStuck();
  child.kill('SIGKILL');
  await done;
  const ended = [];
  const resumed = [1, 2, 3].map(() => world.cli('resume').then((result) => ended.push(result)));
  await until(() => ended.length === 2);
  answer.open();
  await Promise.all(resumed);
  expect(ended.map(({ code, stderr }) => code && /is running in process/.test(stderr))).toEqual([
    true,
    true,
    0,
  ]);
  expect(world.provider.requests).toHaveLength(3);
});
