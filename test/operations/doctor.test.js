import { chmodSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { CONFIG_VERBS } from '../../mcp-server/operations/config/verbs.ts';
import { doctor } from '../../mcp-server/operations/doctor.ts';
import { CHEAP, KEY, makeWorld, writeFiles } from '../support/world.js';

async function findings(world) {
  const { data } = await doctor.run(world.places());
  return data.findings.map(({ level, message }) => `${level} ${message}`).join('\n');
}

test('a sound set-up passes, and a missing one says how to make it', async () => {
  const sound = await (await makeWorld({ listed: ['cheap', 'strong'] })).cliJson('doctor');
  expect([sound.code, sound.data.ok]).toEqual([0, true]);
  const missing = await (await makeWorld({ config: false })).cli('doctor');
  expect(missing.code).toBe(2);
  expect(missing.stdout).toContain('teamwork init');
});

test('every fault is named at once, with its place and its remedy', async () => {
  const world = await makeWorld({
    files: { '.trae/config/teams/web.yaml': 'name: web\nmembers:\n- role: tester\n  model: nope' },
  });
  const base_url = world.provider.url;
  const lapsed = { name: 'lapsed', pricing_model: 'subscription', valid_until: '2020-01-01' };
  world.configure({
    providers: [
      { name: 'groq', base_url, api_key: '${UNSET_KEY}', models: [{ name: 'mystery' }] },
      { name: 'mistral', base_url, api_key: KEY, models: [CHEAP, lapsed] },
    ],
  });
  writeFiles(world.env.TEAMWORK_HOME, { 'credentials.env': 'A=b' });
  chmodSync(join(world.env.TEAMWORK_HOME, 'credentials.env'), 0o644);
  const report = await findings(world);
  for (const line of [
    /^error .*providers\.json:\d+: host_model.model: unknown model "b\/strong"/m,
    /^error .*providers\.json:6: .*UNSET_KEY, which is not set/m,
    /^error .*"mystery" has no input or output price/m,
    /^error .*web\.yaml:4: .*unknown model "nope"/m,
    /^warning .*the key itself is in this file/m,
    /^warning .*mistral\/lapsed expired/m,
    /^warning .*no monthly budget/m,
    /^warning .*chmod 600/m,
    /does not list cheap, lapsed/,
  ]) {
    expect(report).toMatch(line);
  }
  expect(report).not.toContain(KEY);
});

test.each([
  [401, true, /key/],
  [404, false, /unconfirmed/],
])('a provider that answers %i is reported without its key', async (status, failed, message) => {
  const server = createServer((_, response) =>
    response.writeHead(status).end(`{"error":{"message":"No: ${KEY}"}}`),
  );
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close());
  const world = await makeWorld({ config: false });
  const unsaved = {
    provider: 'x',
    base_url: `http://127.0.0.1:${server.address().port}`,
    api_key: '${TEST_KEY}',
  };
  const outcome = await CONFIG_VERBS.test.run(world.places(), unsaved);
  expect(outcome).toMatchObject({ failed, text: expect.stringMatching(message) });
  expect(JSON.stringify(outcome)).not.toContain(KEY);
});

test('trust is given only on purpose, outside the workspace, and for one key and host', async () => {
  // Nothing here connects: the verbs below only read and write files.
  const far = { name: 'far', base_url: 'https://models.invalid/v1', api_key: '${TEST_KEY}', models: [CHEAP] };
  const world = await makeWorld({ config: { providers: [far], host_model: undefined } });
  const warnings = async () => (await CONFIG_VERBS.show.run(world.places())).warnings.join();
  expect(await warnings()).toContain('teamwork trust');
  const unasked = await world.cli('trust');
  expect([unasked.code, unasked.stderr]).toEqual([
    2,
    expect.stringContaining('TEST_KEY and your code to https://models.invalid'),
  ]);
  expect(await warnings()).toContain('teamwork trust');

  expect((await world.cliJson('trust', '--yes')).data.approved).toHaveLength(1);
  expect(await warnings()).toBe('');
  expect(world.exists('.trae/approvals.json')).toBe(false);
  await CONFIG_VERBS.add_provider.run(world.places(), { provider: 'far', api_key: '${HOME}' });
  expect(await warnings()).toContain('teamwork trust');
});

test('hosts for the sandbox need trust too', async () => {
  const world = await makeWorld({ config: { sandbox: { allowed_hosts: ['packages.invalid'] } } });
  expect((await world.cliJson('trust', '--yes')).data.approved).toEqual([
    expect.stringContaining('packages.invalid'),
  ]);
  expect((await world.cliJson('trust')).data.approved).toEqual([]);
});
