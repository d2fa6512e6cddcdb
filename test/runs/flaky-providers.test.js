import { expect, test } from 'vitest';
import { APIS, seeded, worldWith } from '../support/models.js';
import { task, taskOf } from '../support/script.js';
import { CHEAP, makeWorld } from '../support/world.js';

const FAULTS = [
  { status: 500 },
  { status: 529 },
  { status: 429, headers: { 'retry-after-ms': '5' } },
  { text: 'Wrong', fault: 'cut' },
  { text: 'Wrong', fault: 'reset' },
  { text: 'Wrong', fault: 'silence' },
  { events: [{ type: 'error', error: { type: 'server_error', message: 'Oops' } }] },
];
const checked = (id, fields) => task(id, { tools: 'none', check: 'true', ...fields });
const sentTo = (world, name) => world.provider.requests.filter(({ model }) => model === name);

test('with 30% of requests failing in mixed ways, 200 tasks all complete', async () => {
  const tasks = Array.from({ length: 200 }, (_, i) =>
    task(`t${i}`, { tools: 'none', model: `${APIS[i % 3]}/cheap` }),
  );
  // Each task's faults are drawn beforehand, so that they do not depend on the order of arrival.
  const random = seeded(3);
  const draw = () => (random() < 0.3 ? [FAULTS[Math.floor(random() * FAULTS.length)], ...draw()] : []);
  const faults = Object.fromEntries(tasks.map(({ id }) => [id, draw()]));
  const all = Object.values(faults).flat();
  expect(all.length / (all.length + 200)).toBeGreaterThanOrEqual(0.3);
  expect(new Set(all).size).toBe(FAULTS.length);

  const world = await makeWorld({ script: (request) => faults[taskOf(request)].shift() ?? taskOf(request) });
  const base_url = `${world.provider.url}/v1`;
  const providers = APIS.map((api) => ({ name: api, api, base_url, timeout_seconds: 1, models: [CHEAP] }));
  world.configure({ providers, host_model: undefined });
  const { data } = await world.run({ tasks, concurrency: 32 });

  expect(data.status).toBe('completed');
  expect(data.tasks.map(({ result, attempts }) => [result, attempts])).toEqual(
    tasks.map(({ id }) => [id, 1]),
  );
  expect(world.spentThisMonth()).toBeCloseTo(data.cost, 5);
});

/** Whichever model is asked first is the one that is down. */
async function withOneDown(failure) {
  const down = () => world.provider.requests[0].model;
  const world = await makeWorld({ script: ({ model }) => (model === down() ? failure : 'Done.') });
  return { world, sentToDown: () => sentTo(world, down()).length };
}

test.each([
  ['is down', { status: 503 }, 3],
  ['has no credit', { status: 402 }, 1],
  ['asks for a long wait', { status: 429, headers: { 'retry-after': '100' } }, 1],
])('when a provider %s, a backup takes over promptly, at no cost in attempts', async (_, failure, tries) => {
  const { world, sentToDown } = await withOneDown(failure);
  const { data } = await world.run({
    tasks: ['x', 'y'].map((id) => checked(id, { max_attempts: 1 })),
    concurrency: 1,
  });
  expect(data.tasks.map(({ status }) => status)).toEqual(['verified', 'verified']);
  expect(sentToDown()).toBe(tries);
});

test('a model that was left for a backup is tried again when the backup fails too', async () => {
  const world = await makeWorld({
    script({ model }) {
      if (model !== world.provider.requests[0].model) return { status: 401 };
      return sentTo(world, model).length <= 4 ? { status: 503 } : 'Done.';
    },
  });
  expect((await world.run({ tasks: [checked('x')] })).data.status).toBe('completed');
  expect(world.provider.requests).toHaveLength(6);
});

test('with a wrong key everywhere the run fails at once, says why, and resumes when that is mended', async () => {
  const world = await worldWith(() => ({ status: 401 }));
  const { data, stdout } = await world.run({
    tasks: ['x', 'y'].map((id) => task(id, { tools: 'none' })),
    concurrency: 1,
  });
  expect(data).toMatchObject({ status: 'failed', cost: 0 });
  expect(stdout).toMatch(/refused its key/);
  expect(world.provider.requests).toHaveLength(1);

  world.provider.script = () => 'Done.';
  expect((await world.cliJson('resume')).data.status).toBe('completed');
});
