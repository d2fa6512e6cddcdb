import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { inOrder, openCaller, worldWith } from '../support/models.js';
import { DATA, hasData } from '../support/shared-data.js';

const FOLDER = join(DATA, 'streams');
/** A token costs 10 as input, 1 from the cache and 100 as output, so that a miscount shows. */
const PRICES = { input_cost_per_1k: 10_000, cached_input_cost_per_1k: 1000, output_cost_per_1k: 100_000 };
const WEATHER = ['weather', { location: 'San Francisco' }];

/** Tokens are [uncached input, cached input, output with reasoning]. */
const REPLIES = {
  'anthropic.text': { text: /^Hello! I'm doing well, .* help you with\?$/, tokens: [12, 0, 30] },
  'anthropic.thinking': { text: /^925 ÷ 5 = 185$/, tokens: [69, 0, 53] },
  'anthropic.refusal': { text: /blocked under/, stop: 'refusal', tokens: [18, 0, 5] },
  'anthropic.tool': {
    call: ['json', { elements: [{ location: 'San Francisco', temperature: 58, condition: 'sunny' }] }],
    tokens: [849, 0, 47],
  },
  'anthropic.tool-without-arguments': {
    text: /^I'll update the issue list for you\.$/,
    call: ['updateIssueList', {}],
    tokens: [565, 0, 48],
  },
  'openai-chat.text': { text: /^\*\*Holiday Name.{1695}mutual respect\.$/s, tokens: [16, 0, 300] },
  'openai-chat.azure-router': { text: /^Capital of Denmark\.$/, tokens: [15, 0, 78] },
  'openai-chat.deepseek-tool': { call: WEATHER, tokens: [19, 320, 83] },
  'openai-chat.groq-tool': { call: ['weather', {}], tokens: [210, 0, 15] },
  'openai-chat.mistral-tool': { call: WEATHER, tokens: [124, 0, 22] },
  'openai-chat.xai-text': { text: /^Grok$/, tokens: [1, 11, 342] },
  'openai-responses.azure-text': { text: /^Hello$/, tokens: [11, 0, 11] },
  'openai-responses.azure-tool': { call: WEATHER, tokens: [45, 0, 24] },
};

function eventsOf(name) {
  const lines = readFileSync(join(FOLDER, `${name}.jsonl`), 'utf8').split('\n');
  return lines.filter(Boolean).map((line) => JSON.parse(line));
}

async function replay(name, { streams = [eventsOf(name)], ...provider } = {}) {
  const script = inOrder(...streams.map((events) => ({ events })));
  const world = await worldWith(script, { api: name.split('.')[0], model: PRICES, ...provider });
  return { requests: world.provider.requests, ...(await openCaller(world)) };
}

const callsOf = ({ calls }) => calls.map((call) => [call.name, JSON.parse(call.arguments)]);
const question = { role: 'user', text: 'Go.' };

describe.skipIf(!hasData)('a recorded stream', () => {
  test('is covered here, whichever it is', () => {
    const recorded = readdirSync(FOLDER).filter((file) => file.endsWith('.jsonl'));
    const others = ['openai-responses.out-of-credit', 'openai-responses.reasoning-and-tools'];
    expect(recorded.sort()).toEqual(
      [...Object.keys(REPLIES), ...others].map((name) => `${name}.jsonl`).sort(),
    );
  });

  test.each(Object.entries(REPLIES))('gives its text, calls and cost: %s', async (name, expected) => {
    const { ask, finished } = await replay(name);
    const { message, stop } = await ask();
    const [input, cached, output] = expected.tokens;
    expect(message.text).toMatch(expected.text ?? /^$/);
    expect(callsOf(message)).toEqual(expected.call ? [expected.call] : []);
    expect(stop).toBe(expected.stop ?? 'end');
    expect(finished[0].cost).toBeCloseTo(10 * input + cached + 100 * output, 6);
  });

  test('that reports no credit is named, free and not retried', async () => {
    const { ask, failed, requests } = await replay('openai-responses.out-of-credit');
    await expect(ask()).rejects.toThrow(/no credit left/);
    expect(failed).toMatchObject([{ kind: 'credit', cost: 0 }]);
    expect(requests).toHaveLength(1);
  });

  test('of a reasoning tool loop is followed, with every finished item sent back', async () => {
    const name = 'openai-responses.reasoning-and-tools';
    const streams = [];
    for (const event of eventsOf(name)) {
      if (event.type === 'response.created') streams.push([]);
      streams.at(-1).push(event);
    }
    const { ask, finished, requests } = await replay(name, { streams });
    const messages = [question];
    for (const _ of streams) {
      const { message } = await ask([...messages]);
      messages.push(message, {
        role: 'tool',
        results: message.calls.map(({ id }) => ({ callId: id, text: 'ok' })),
      });
    }
    expect(finished.flatMap(({ reply }) => callsOf(reply.message))).toEqual([
      ['calculator', { a: 12, b: 7, op: 'add' }],
      ['calculator', { a: 19, b: 3, op: 'multiply' }],
      ['calculator', { a: 57, b: 10, op: 'multiply' }],
    ]);
    expect(finished[3].reply.message.text).toBe('The final result is **570**.');
    expect(finished.map(({ cost }) => Math.round(cost))).toEqual([4140, 4810, 5200, 4190]);
    const items = streams
      .slice(0, 3)
      .flat()
      .filter(({ type }) => type === 'response.output_item.done');
    expect(requests[3].body.input.filter(({ id }) => id)).toEqual(items.map(({ item }) => item));
  });

  test("with Claude's thinking sends the signed block back", async () => {
    const { ask, requests } = await replay('anthropic.thinking');
    await ask([question, (await ask()).message, question]);
    const deltas = eventsOf('anthropic.thinking').map(({ delta }) => delta ?? {});
    expect(requests[1].body.messages[1].content[0]).toEqual({
      type: 'thinking',
      thinking: deltas.map(({ thinking }) => thinking ?? '').join(''),
      signature: deltas.find(({ signature }) => signature).signature,
    });
  });

  test.each([
    ['deepseek', expect.stringMatching(/San Francisco/)],
    ['groq', undefined],
  ])('with reasoning_content sends it back only where it is wanted: %s', async (name, echoed) => {
    const { ask, requests } = await replay('openai-chat.deepseek-tool', { name });
    await ask([question, (await ask()).message, question]);
    expect(requests[1].body.messages[2].reasoning_content).toEqual(echoed);
  });
});
