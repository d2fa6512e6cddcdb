import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CONFIG_VERBS } from '../../../mcp-server/operations/config/verbs.ts';
import { connect } from '../../support/mcp.js';
import { CHEAP, KEY, makeWorld, STRONG } from '../../support/world.js';

const FILE = '.trae/config/providers.json';
const PRICES = { input_cost_per_1k: 0.5, output_cost_per_1k: 1 };

const DOORS = {
  'the command line':
    (world) =>
    async (action, input = {}) => {
      const flags = Object.entries(input).flatMap(([key, value]) => [
        `--${key.replaceAll('_', '-')}`,
        String(value),
      ]);
      const { code, data } = await world.cliJson('config', action.replaceAll('_', '-'), ...flags);
      if (code) throw new Error(`${code}: ${data.error}`);
      return data;
    },
  async configure_provider(world) {
    const { call } = await connect(world);
    return async (action, input) => {
      const { isError, text, data } = await call('configure_provider', { action, ...input });
      if (isError) throw new Error(`2: ${text}`);
      return data;
    };
  },
};

test.each(Object.keys(DOORS))('every verb works through %s, from nothing to a run and back', async (door) => {
  const world = await makeWorld({ config: false, listed: ['cheap', 'strong'] });
  const config = await DOORS[door](world);
  await expect(config('show')).rejects.toThrow(/^2: .*not set up.*teamwork init/);

  await config('add_provider', {
    provider: 'a',
    base_url: `${world.provider.url}/v1`,
    api_key: '${TEST_KEY}',
  });
  expect(await config('test', { provider: 'a' })).toMatchObject({ models: ['cheap', 'strong'] });
  await config('add_model', CHEAP);
  await config('add_model', { ...PRICES, model: 'a/strong', requests_per_minute: 500 });
  await config('update_pricing', { model: 'strong', output_cost_per_1k: 0.03, input_cost_per_1k: 0.01 });
  await config('set_host', { model: 'strong' });
  await config('set_budget', { max_monthly_cost: 20, alert_threshold: 0.5 });
  expect(await config('show')).toEqual(world.json(FILE));
  expect(world.json(FILE)).toMatchObject({
    version: '1.0',
    providers: [
      { name: 'a', api_key: '${TEST_KEY}', models: [CHEAP, { ...STRONG, requests_per_minute: 500 }] },
    ],
    host_model: { provider: 'a', model: 'strong' },
    budget: { max_monthly_cost: 20, alert_threshold: 0.5 },
  });
  const { data } = await world.run({ tasks: [{ id: 'one', description: 'Say hello.', tools: 'none' }] });
  expect(data.status).toBe('completed');

  expect((await config('remove_model', { model: 'strong' })).message).toContain('host model is now a/cheap');
  await config('remove_provider', { provider: 'A' });
  expect(world.json(FILE).providers).toEqual([]);
  expect(world.json(FILE).host_model).toBeUndefined();
  await config('reset');
  expect(world.json(FILE).budget).toBeUndefined();
  expect(world.spentThisMonth()).toBeCloseTo(data.cost, 8);
});

async function configured(config) {
  const world = await makeWorld({ config });
  return { world, run: (verb, input) => CONFIG_VERBS[verb].run(world.places(), input) };
}

test.each([
  ['add_provider', { provider: 'opnai' }, /needs a base_url. Did you mean "openai"/],
  ['add_provider', { provider: 'x', base_url: 'localhost:80' }, /base_url: must be an http/],
  ['add_provider', { provider: 'a', api_key: '${TEST_KEY' }, /api_key: .*Write it as \$\{VARIABLE\}/],
  ['add_provider', { provider: 'openai/gpt' }, /must not contain/],
  ['add_model', { model: 'new', ...PRICES }, /provider: is required/],
  ['add_model', { provider: 'c', model: 'new' }, /no provider "c". Configured: a, b/],
  ['add_model', { model: 'a/new', input_cost_per_1k: 1 }, /no output price/],
  ['add_model', { model: 'a/new', input_cost_per_1k: -1 }, /at least 0/],
  ['add_model', { model: 'a/new', pricing_model: 'tiered_usage' }, /has no quota/],
  ['add_model', { model: 'a/new', pricing_model: 'subscription', valid_until: '01/02/2027' }, /could be/],
  ['add_model', { model: 'a/new', pricing_model: 'subscription', ...PRICES }, /has no effect/],
  ['update_pricing', { model: 'cheap' }, /No list price/],
  ['update_pricing', { model: 'cheap', valid_until: '2030-01-01' }, /valid_until has no effect/],
  ['set_host', { model: 'str' }, /unknown model "str". Configured models: b\/strong/],
  ['remove_model', { provider: 'a', model: 'strong' }, /unknown model/],
  ['remove_provider', {}, /provider: is required/],
  ['set_budget', {}, /at least one/],
  ['set_budget', { max_montly_cost: 5 }, /Did you mean "max_monthly_cost"/],
  ['set_budget', { alert_threshold: 80 }, /at most 1/],
])('%s refuses %j and changes nothing', async (verb, input, message) => {
  const { world, run } = await configured();
  const before = world.read(FILE);
  await expect(run(verb, input)).rejects.toMatchObject({
    kind: 'invalid',
    message: expect.stringMatching(message),
  });
  expect(world.read(FILE)).toBe(before);
});

test('a refused first change leaves no folder behind', async () => {
  const { world, run } = await configured(false);
  await expect(run('set_host', { model: 'x' })).rejects.toThrow('teamwork init');
  expect(readdirSync(world.workspace)).toEqual([]);
});

describe('prices', () => {
  async function withVendor(provider) {
    const { world, run } = await configured(false);
    await run('add_provider', { provider, base_url: world.provider.url, api_key: '${TEST_KEY}' });
    return { run, first: () => world.json(FILE).providers[0].models[0] };
  }

  test('come from the catalogue, and one that the user gives wins', async () => {
    const { run, first } = await withVendor('openai');
    await run('add_model', { model: 'gpt-4o-mini', output_cost_per_1k: 9 });
    expect(first()).toMatchObject({
      input_cost_per_1k: 0.00015,
      output_cost_per_1k: 9,
      context_window: 128_000,
    });
    expect((await run('update_pricing', { model: 'gpt-4o-mini' })).text).toContain(
      '$0.15 in, $0.60 out per 1M',
    );
    expect(first().output_cost_per_1k).toBe(0.0006);
  });

  test.each(['opus', 'sonnet', 'claude', 'made-up'])('are not guessed for "%s"', async (model) => {
    const { run } = await withVendor('anthropic');
    await expect(run('add_model', { model })).rejects.toThrow('no input or output price');
  });

  test('are not needed on a local server', async () => {
    const { run } = await withVendor('ollama');
    expect((await run('add_model', { model: 'qwen3:8b' })).text).toContain('ollama/qwen3:8b: free');
  });

  test('never change their currency without changing their figures', async () => {
    const plan = { name: 'plan', pricing_model: 'subscription', cost: 20, currency: 'USD' };
    const { world, run } = await configured({
      models: [{ ...CHEAP, cached_input_cost_per_1k: 0.0001 }, plan],
    });
    const { warnings } = await run('set_budget', { currency: 'jpy' });
    expect(warnings).toEqual([expect.stringContaining('"cheap" is priced in USD but the budget is in JPY')]);
    await expect(run('update_pricing', { model: 'cheap', input_cost_per_1k: 1 })).rejects.toThrow(
      'no output price',
    );
    expect((await run('update_pricing', { model: 'cheap', ...PRICES })).warnings).toEqual([]);
    expect(world.json(FILE).providers[0].models[0]).toEqual({ name: 'cheap', ...PRICES, currency: 'JPY' });
  });
});

test('a name that two providers share must be given in full', async () => {
  const { run } = await configured();
  await run('add_model', { model: 'b/cheap', ...PRICES });
  await expect(run('set_host', { model: 'cheap' })).rejects.toThrow('Name one of: a/cheap, b/cheap');
});

test('a short model name in a plan spends nothing', async () => {
  const world = await makeWorld();
  const { code, data } = await world.run({ tasks: [{ id: 'one', description: 'Hi.', model: 'stro' }] });
  expect([code, world.provider.requests.length]).toEqual([2, 0]);
  expect(data.error).toMatch(/plan\.json:6: .*unknown model "stro".*b\/strong/);
});

test.each(['openai', 'anthropic'])(
  'a key in the environment is not used by an %s provider that names none',
  async (name) => {
    const world = await makeWorld({ config: false });
    Object.assign(world.env, { OPENAI_API_KEY: KEY, ANTHROPIC_API_KEY: KEY, ANTHROPIC_AUTH_TOKEN: KEY });
    await world.cli('config', 'add-provider', name, '--base-url', world.provider.url);
    await CONFIG_VERBS.add_model.run(world.places(), CHEAP);
    await world.run({ tasks: [{ id: 'one', description: 'Hi.', tools: 'none' }] });
    expect(world.provider.requests).toHaveLength(1);
    expect(JSON.stringify(world.provider.requests[0].headers)).not.toContain(KEY);
  },
);

test('a literal key is kept private, masked and warned of', async () => {
  const { world, run } = await configured(false);
  const added = await run('add_provider', { provider: 'groq', base_url: world.provider.url, api_key: KEY });
  const shown = await run('show');
  expect(added.warnings[0]).toContain('the key itself is in this file');
  expect(shown.data.providers[0].api_key).toBe('****ghij');
  expect(JSON.stringify([added, shown])).not.toContain(KEY);
  if (process.platform !== 'win32') expect(statSync(world.path(FILE)).mode & 0o777).toBe(0o600);
  const slip = await run('add_provider', { provider: 'groq', api_key: 'GROQ_API_KEY' });
  expect(slip.warnings[0]).toContain('looks like the name of a variable');
});

test('processes that edit at once lose nothing', async () => {
  const world = await makeWorld({ config: { models: [] } });
  const names = ['m0', 'm1', 'm2', 'm3'];
  const { ok } = await connect(world);
  const results = await Promise.all(
    names.flatMap((name) => [
      world.cli('config', 'add-model', name).then(({ code }) => code),
      ok('configure_provider', { action: 'add_model', model: `${name}-mcp` }).then(() => 0),
    ]),
  );
  expect(results).toEqual(Array(8).fill(0));
  expect(world.json(FILE).providers[0].models).toHaveLength(8);
});

test("the user's configuration serves a workspace until it has its own", async () => {
  const world = await makeWorld({ config: false });
  const add = (name, ...flags) =>
    world.cli('config', 'add-provider', name, '--base-url', world.provider.url, ...flags);
  const names = async () => (await world.cliJson('config', 'show')).data.providers.map(({ name }) => name);
  await add('mine', '--user');
  expect((await world.cli('config', 'add-model', 'm')).stdout).toContain(
    'for every workspace without its own',
  );
  expect(await names()).toEqual(['mine']);
  expect((await world.run({ tasks: [{ id: 'one', description: 'Hi.', tools: 'none' }] })).code).toBe(0);
  expect(existsSync(join(world.env.TEAMWORK_HOME, 'data/ledger.json'))).toBe(true);
  expect(world.exists(FILE)).toBe(false);
  await add('ours', '--project');
  expect(await names()).toEqual(['ours']);
});

test('reset keeps a copy, even of a file that cannot be read', async () => {
  const { world, run } = await configured();
  world.write({ [FILE]: '{ broken', '.trae/config/team-roles.json': '{}' });
  await expect(run('set_budget', { max_run_cost: 1 })).rejects.toThrow('providers.json:1: not valid JSON');
  const [, backup] = /is in (.+?)\. /.exec((await run('reset')).text);
  expect(readFileSync(join(backup, 'providers.json'), 'utf8')).toBe('{ broken');
  expect(readdirSync(world.path('.trae/config'))).toEqual(['providers.json']);
});
