import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { TOOLS } from '../../mcp-server/mcp/tools.ts';
import { CONFIG_VERBS } from '../../mcp-server/operations/config/verbs.ts';
import { commandsIn, examplesIn, fileProblems, parseOnly } from '../support/examples.js';
import { connect } from '../support/mcp.js';
import { KEY, makeWorld, ROOT } from '../support/world.js';

const SKILL = join(ROOT, 'skills', 'teamwork');
const REFERENCES = readdirSync(join(SKILL, 'references')).map((name) => `references/${name}`);
const read = (page) => readFileSync(join(SKILL, page), 'utf8').replaceAll('\r\n', '\n');
const callsIn = (page) =>
  examplesIn(read(page))
    .filter(({ language }) => language === 'json')
    .map(({ kind, text }) => [kind, JSON.parse(text)]);

test('the skill has the front matter that clients need, is short, and links to each reference', () => {
  const [, front, body] = read('SKILL.md').split(/^---$/m);
  expect(parse(front).name).toBe('teamwork');
  expect(parse(front).description.length).toBeLessThanOrEqual(1024);
  expect(body.length).toBeLessThan(6000);
  const links = [...body.matchAll(/\]\((.+?)\)/g)].map(([, link]) => link);
  expect(links.filter((link) => !existsSync(join(SKILL, link)))).toEqual([]);
  expect(links).toEqual(expect.arrayContaining(REFERENCES));
});

describe.each(['SKILL.md', ...REFERENCES])('%s', (page) => {
  test.each(examplesIn(read(page)))('example %# is one that Teamwork takes', (example) => {
    const { language, kind, text } = example;
    if (language === 'sh')
      expect(commandsIn(example).map(parseOnly)).toHaveLength(text.trim().split('\n').length);
    else if (language === 'yaml') expect(fileProblems(example)).toEqual([]);
    // Parsing drops the keys that a tool does not declare, so they show as a difference.
    else expect(TOOLS[kind].input.parse(JSON.parse(text))).toEqual(JSON.parse(text));
  });
});

test('a wrong command would be caught', () => {
  expect(() => parseOnly(['undo', '--force'])).toThrow('unknown option');
  expect(() => parseOnly(['config', 'add-key'])).toThrow('unknown command');
});

test('every tool and every configuration action has an example', () => {
  const calls = ['SKILL.md', ...REFERENCES].flatMap(callsIn);
  expect(new Set(calls.map(([tool]) => tool))).toEqual(new Set(Object.keys(TOOLS)));
  const actions = calls.filter(([tool]) => tool === 'configure_provider').map(([, { action }]) => action);
  expect(new Set(actions)).toEqual(new Set(Object.keys(CONFIG_VERBS)));
});

/** The provider of the examples, at the address of the test's own server. */
async function worldWithOpenAi(models) {
  const world = await makeWorld({ config: false, listed: ['gpt-5.4'] });
  world.env.OPENAI_API_KEY = KEY;
  const provider = { name: 'openai', base_url: world.provider.url, models };
  world.configure({ providers: [provider], host_model: undefined });
  return world;
}

test('the configuration examples work in the order given', async () => {
  const { ok } = await connect(await worldWithOpenAi([]));
  for (const call of callsIn('references/configuration.md')) {
    expect((await ok(...call)).warnings ?? []).toEqual([]);
  }
});

test('the examples of teams and scores work', async () => {
  const { ok } = await connect(await worldWithOpenAi([{ name: 'gpt-5.4' }]));
  const calls = callsIn('references/teams-and-scores.md').filter(
    ([tool, { action, meeting }]) => tool !== 'run_tasks' && action !== 'evaluate' && !meeting,
  );
  for (const call of calls) await ok(...call);
});
