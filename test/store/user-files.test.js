import { mkdirSync, readFileSync, symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { LIMITS } from '../../config-schema/limits.ts';
import { planFileSchema } from '../../config-schema/plan.ts';
import { loadRoster } from '../../mcp-server/models/roster.ts';
import { CONFIG_VERBS } from '../../mcp-server/operations/config/verbs.ts';
import { SCORE_VERBS } from '../../mcp-server/operations/scores/verbs.ts';
import { readProviders } from '../../mcp-server/store/config-files.ts';
import { lookUpVariable, saveCredential } from '../../mcp-server/store/credentials.ts';
import { readUserFile } from '../../mcp-server/store/user-file.ts';
import { loadResources } from '../../mcp-server/team/resources.ts';
import { makeWorld, writeFiles } from '../support/world.js';

const FILE = '.trae/config/providers.json';
const withFiles = (files) => makeWorld({ config: false, files });

const HAND_WRITTEN = `/* Ask before raising the budget. */ {
  "$schema": "./providers.schema.json",
  "Providers": [
    {
      "name": "desk", // the machine under the desk
      "BaseURL": "http://127.0.0.1:9/v1",
      "owner": { "name": "Zoë 東" },
      "models": [
        // Too slow.
        { "name": "old" },
        { "name": "new", "Pricing-Model": "Subscription", "valid_until": "3 Feb 2099", }, // renew
      ],
    },
  ],
  "budget": { "maxMonthlyCost": "12.50", "currency": "usd" },
}
`;

const utf16 = (text) => Buffer.from(text, 'utf16le');
const SAVED_AS = {
  'UTF-8': Buffer.from,
  'UTF-8 with a mark': (text) => Buffer.from(`\uFEFF${text}`),
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
  'UTF-16 with CRLF': (text) => utf16(`\uFEFF${text.replaceAll('\n', '\r\n')}`),
  'big-endian UTF-16 with no mark': (text) => utf16(text).swap16(),
};

test.each(Object.keys(SAVED_AS))('a hand-written file in %s is read, and edited in place', async (form) => {
  const world = await withFiles({ [FILE]: SAVED_AS[form](HAND_WRITTEN) });
  const { value, warnings } = readProviders(world.places());
  expect(value.budget).toEqual({ max_monthly_cost: 12.5, currency: 'USD' });
  expect(value.providers[0].models[1]).toEqual({
    name: 'new',
    pricing_model: 'subscription',
    valid_until: '2099-02-03',
  });
  expect(warnings).toEqual([expect.stringMatching(/providers\.json:7: .*owner: unknown key; it is kept/)]);

  await CONFIG_VERBS.set_budget.run(world.places(), { max_monthly_cost: 30 });
  await CONFIG_VERBS.remove_model.run(world.places(), { model: 'old' });
  const { last_updated } = readProviders(world.places()).value;
  const added = `  "version": "1.0",\n  "last_updated": "${last_updated}",
  "host_model": {\n    "provider": "desk",\n    "model": "new"\n  },\n}\n`;
  const expected = HAND_WRITTEN.replace('"12.50"', '30')
    .replace('        { "name": "old" },\n', '')
    .replace(/}\n$/, added);
  expect(readFileSync(world.path(FILE)).equals(SAVED_AS[form](expected))).toBe(true);
});

test.each([
  ['{\n"budgte": { "max_monthly_cost": 5 } }', ':2: budgte: unknown key. Did you mean "budget"?'],
  ['{ "budget": {\n"monthly": 5 } }', ':2: budget.monthly: unknown key'],
  ['{ "limits": { "max_monthly_cost": 5 } }', ':1: limits: sets no limit here'],
  ['{ "monthly_limit": 5 }', 'monthly_limit: sets no limit here'],
  ['{ "providers": [{ "name": "a",\n"budget": 5 }] }', ':2: providers[0].budget: sets no limit here'],
  ['{ "budget": { "max_monthly_cost": "1,000" } }', 'more than one number'],
  ['{ "budget": {},\n"Budget": {} }', ':2: Budget: "budget" is given twice'],
  ['{ "providers": [{ "name": "a" }, { "name": "A" }] }', '"A" is listed twice'],
  [
    '{ "providers": { "name": "a", "models": { "name": "m", "valid_until": "01/02/2026" } } }',
    'could be 2026-01-02 or',
  ],
  ['{ "Version": "v2.1", "providers": 7 }', 'written by a newer Teamwork'],
  ['{\n“budget”: {} }', ':2: not valid JSON: invalid symbol. Use straight double quotes.'],
  ['[]', 'must be a set of keys and values'],
  [Buffer.from('{\n// café\n}', 'latin1'), ':2: the text is in a legacy code page'],
  [Buffer.alloc(64), 'is not text'],
])('%s is refused with its place and cause, and not overwritten', async (content, message) => {
  const world = await withFiles({ [FILE]: content });
  await expect(CONFIG_VERBS.set_budget.run(world.places(), { max_run_cost: 1 })).rejects.toThrow(message);
  expect(readFileSync(world.path(FILE))).toEqual(Buffer.from(content));
});

test.each([
  ['plan.json', '```json\n{ "goal": "Go", "meetings": "ｎｅｖｅｒ" }\n```\n'],
  ['plan.yaml', '```yaml\r\ngoal: Go\r\nmeetings: never\r\n```'],
  ['plan.yaml', 'goal:\u00A0Go\rMeetings:\u00A0NEVER\r'],
  ['plan.txt', '// Any name will do.\n{ "goal": "Go", "meetings": "never", }'],
])('%s as pasted from elsewhere is read: %j', async (name, content) => {
  const world = await withFiles({ [name]: content });
  expect((await readUserFile(planFileSchema, world.path(name))).value).toEqual({
    goal: 'Go',
    meetings: 'never',
  });
});

describe('every published shape', () => {
  const period = { valid_from: '2020-05-01', valid_until: '2099-06-01' };
  const tokens = { input_cost_per_1k: 2, output_cost_per_1k: 4 };
  const quotas = { pricing_model: 'tiered_usage', daily_quota: 40, monthly_quota: 900 };
  const [free, paid] = [0, 0.004].map((output) => expect.objectContaining({ output }));

  test.each([
    [{ pricing_model: 'pay_per_use', ...tokens, currency: 'USD', total_spent: 7.5 }, { tokens: paid }],
    [
      { pricing_model: 'subscription', subscription_cost: 9, ...period },
      { tokens: free, validUntil: '2099-06-01' },
    ],
    [
      { pricing_model: 'subscription', cost: 9, currency: 'USD', ...period, status: 'active' },
      { tokens: free },
    ],
    [
      { ...quotas, ...tokens },
      { tokens: paid, quota: { daily: 40, monthly: 900 } },
    ],
    [
      { ...quotas, daily_used: 3, monthly_used: 70, cost: 8, currency: 'USD', overage_rate: 0.5 },
      { tokens: free, quota: { overageRate: 0.5, usedElsewhere: { daily: 3, monthly: 70 } } },
    ],
  ])('of a model: %j', async (fields, pricing) => {
    const model = {
      name: 'm',
      context_window: 9000,
      capabilities: ['coding'],
      max_concurrent_tasks: 2,
      ...fields,
    };
    const world = await makeWorld({
      config: {
        version: '1.0',
        last_updated: '2026-03-04T05:06:07Z',
        models: [model],
        host_model: { provider: 'a', model: 'm', role: 'primary_interface' },
        budget: { max_monthly_cost: 50, currency: 'USD', alert_threshold: 0.9 },
      },
    });
    expect((await loadRoster(world.places())).models[0].pricing).toMatchObject(pricing);
    const { data, warnings } = await CONFIG_VERBS.show.run(world.places());
    expect({ data, warnings }).toEqual({ data: world.json(FILE), warnings: [] });
  });

  const rated = { thinking_depth: 6.5, code_quality: 7.5 };
  const totals = { overall_score: 7, evaluation_count: 12 };
  test.each([
    [{ model_scores: { cheap: { ...rated, ...totals, last_updated: '2026-03-04T05:06:07Z' } } }],
    [
      {
        last_evaluation: '2026-03-04T05:06:07Z',
        evaluation_interval: 600,
        scores: { cheap: { dimensions: rated, ...totals, role_fit_history: { tester: 6 } } },
      },
    ],
  ])('of scores and roles: %j', async (scores) => {
    const role = {
      description: 'Keeps the manual true',
      required_capabilities: ['documentation'],
      preferred_model_traits: { creativity: 'low', reliability: 'high' },
      typical_workload: 'low',
    };
    const files = {
      '.trae/data/model_scores.json': JSON.stringify(scores),
      '.trae/config/team-roles.json': JSON.stringify({ version: '1.0', roles: { scribe: role } }),
    };
    const world = await makeWorld({ files });
    const { roles, warnings } = await loadResources(world.places());
    expect([roles.get('scribe'), warnings]).toEqual([role, []]);
    expect(JSON.stringify((await SCORE_VERBS.show.run(world.places())).data)).toContain('"code_quality":7.5');
  });
});

describe('limits', () => {
  const laughs = [...'abcdefghij'].map(
    (name, i, all) => `_${name}: &${name} [${Array(9).fill(i ? `*${all[i - 1]}` : 'x')}]`,
  );
  const tasks = (count) =>
    JSON.stringify({ tasks: Array.from({ length: count }, (_, i) => ({ id: `t${i}`, description: 'd' })) });

  test.each([
    ['deep JSON', 'plan.json', '['.repeat(100_000), 'nested more than 64 levels'],
    ['deep YAML', 'plan.yaml', `goal: ${'['.repeat(100_000)}`, 'nested more than 64 levels'],
    ['deep YAML blocks', 'plan.yaml', `${'- '.repeat(100_000)}x`, 'nested more than 64 levels'],
    ['aliases that multiply', 'plan.yaml', laughs.join('\n'), 'alias'],
    ['an alias inside itself', 'plan.yaml', 'goal: g\n_note: &a [*a]', 'inside itself'],
    [
      'too many values',
      'plan.json',
      `[${'1,'.repeat(LIMITS.values + 1)}]`,
      'limit of 1000000 keys and values',
    ],
    ['a repeated key', 'plan.yaml', 'goal: a\nbudget: 1\nbudget: 9', ':3: "budget" is given twice'],
    [
      'a long list of the wrong things',
      'plan.json',
      `{"tasks":[${'1,'.repeat(60_000)}]}`,
      /tasks: is over the limit of 50000 items.$/,
    ],
    ['too many tasks', 'plan.json', tasks(LIMITS.tasks + 1), 'tasks: is over the limit of 50000 items'],
  ])('refuse %s', async (_, name, content, message) => {
    const world = await withFiles({ [name]: content });
    await expect(readUserFile(planFileSchema, world.path(name))).rejects.toThrow(message);
  });

  test('allow the most tasks, and refuse a file that is too large or a folder', async () => {
    const world = await withFiles({ 'plan.json': tasks(LIMITS.tasks) });
    const read = (name) => readUserFile(planFileSchema, world.path(name));
    expect((await read('plan.json')).value.tasks).toHaveLength(LIMITS.tasks);
    truncateSync(world.path('plan.json'), LIMITS.fileBytes + 1);
    await expect(read('plan.json')).rejects.toThrow('over the limit of 32 MB');
    await expect(read('.')).rejects.toThrow('it is a folder');
  });
});

describe('credentials.env', () => {
  test.each([
    'K=abc',
    'export K="abc" # work',
    "  K = 'abc'  \r\n",
    'a stray line\nK=abc # work\n# K=old',
    'set K=abc',
    '$env:K = "abc"',
    'K=old\nK=abc',
    utf16('\uFEFFK=abc\r\n'),
  ])('%j gives the key', async (content) => {
    const world = await withFiles({});
    writeFiles(world.env.TEAMWORK_HOME, { 'credentials.env': content });
    expect(lookUpVariable(world.places(), 'K')).toBe('abc');
  });

  test('saving replaces one key and keeps the rest, and the environment comes first', async () => {
    const world = await withFiles({});
    writeFiles(world.env.TEAMWORK_HOME, { 'credentials.env': '# Work\r\n\r\nexport K=old\r\nTEST_KEY=x' });
    await saveCredential(world.places(), 'K', 'a#b$c=');
    const saved = readFileSync(join(world.env.TEAMWORK_HOME, 'credentials.env'), 'utf8');
    expect(saved).toBe("# Work\r\n\r\nTEST_KEY=x\r\nK='a#b$c='\r\n");
    expect(lookUpVariable(world.places(), 'K')).toBe('a#b$c=');
    expect(lookUpVariable(world.places(), 'TEST_KEY')).toBe(world.env.TEST_KEY);
  });
});

test.each(['.trae', '.trae/data', '.trae/data/runs'])(
  '%s may not be a link out of the workspace',
  async (link) => {
    for (const target of ['t', 'missing']) {
      const world = await withFiles({});
      mkdirSync(join(world.path(link), '..'), { recursive: true });
      symlinkSync(join(world.folder, target), world.path(link));
      expect(world.places).toThrow(`${world.path(link)} is a link that leads out`);
    }
  },
);
