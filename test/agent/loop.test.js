import { expect, test } from 'vitest';
import * as z from 'zod';
import { runAgent } from '../../mcp-server/agent/loop.ts';
import { defineTool } from '../../mcp-server/agent/tools/tool.ts';
import { Transcript } from '../../mcp-server/agent/transcript.ts';
import { APIS, inOrder, openCaller, worldWith } from '../support/models.js';
import { call } from '../support/script.js';

const echo = (...words) => call('echo', { words });
const OVERFLOW = { status: 400, body: { error: { message: 'prompt is too long' } } };
const isSummary = ({ system }) => system.includes('hand-over notes');

/** Runs the real loop over HTTP with one tool, which says its words back. */
async function converse(script, { api, contextWindow = 100_000, maxTurns = 30, mail = [], steps = [] } = {}) {
  const world = await worldWith(script, { api });
  const { ask } = await openCaller(world);
  const ran = [];
  const tool = defineTool({
    name: 'echo',
    description: 'Says words back.',
    input: z.object({ words: z.array(z.string()) }),
    async run({ words }) {
      ran.push(words.join(' '));
      return `${words.join(' ')} (${ran.length} ms)`;
    },
  });
  const transcript = new Transcript(['echo'], steps);
  const record = (step) => {
    steps.push(step);
    transcript.add(step);
  };
  if (!steps.length) record({ step: 'said', text: 'The brief.', reason: 'brief' });
  const context = { signal: new AbortController().signal };
  const outcome = await runAgent({
    system: 'Work.',
    transcript,
    toolbox: { tools: [tool], context, scrub: (text) => text, outputLimit: 5000 },
    maxTurns,
    contextWindow,
    ask: async (prompt, { counted, purpose }) =>
      record({ step: 'replied', reply: await ask('', { prompt, counted }), purpose }),
    record,
    unread: () => (transcript.turns === 1 ? mail.splice(0) : []),
  }).catch((error) => ({ error }));
  return { outcome, ran, steps, requests: world.provider.requests };
}

test.each(APIS)('%s: each request extends the one before unchanged', async (api) => {
  const replies = [
    echo('a'),
    call('nope', {}),
    call('echo', '{"words": ['),
    { text: 'One ', stop: 'length' },
    'two.',
  ];
  const { requests, outcome } = await converse(inOrder(...replies), { api, mail: ['Hurry.'] });
  expect(outcome).toEqual({ answer: 'One two.' });
  const bodies = requests.map(({ body: { messages, input, ...rest } }) => ({
    items: input ?? messages,
    rest,
  }));
  for (const [i, { items, rest }] of bodies.slice(1).entries()) {
    expect(JSON.stringify(items.slice(0, bodies[i].items.length))).toBe(JSON.stringify(bodies[i].items));
    expect(rest).toEqual(bodies[i].rest);
  }
  expect(requests.at(-1).results).toEqual([
    'a (1 ms)',
    expect.stringContaining('no tool "nope"'),
    expect.stringContaining('whole call again'),
  ]);
});

test.each([
  ['one call', () => echo('again'), 4],
  ['a cycle of calls', ({ turn }) => echo(['tick', 'tock'][turn % 2]), 7],
])('an agent that repeats %s is told once, and then the attempt ends', async (_, script, turns) => {
  const { outcome, requests } = await converse(script);
  expect(outcome.gaveUp).toMatch(/loop/);
  expect(requests).toHaveLength(turns);
  expect(requests.at(-1).said).toEqual(['The brief.', expect.stringContaining('repeating')]);
});

test('an agent that changes course when told goes on', async () => {
  const { outcome } = await converse(inOrder(echo('a'), echo('a'), echo('a'), echo('b')));
  expect(outcome).toEqual({ answer: 'Done.' });
});

test('the turn limit ends an agent that never finishes', async () => {
  const { outcome, requests } = await converse(({ turn }) => echo(`${turn}`), { maxTurns: 5 });
  expect(outcome.gaveUp).toMatch(/5 turns/);
  expect(requests).toHaveLength(5);
});

test('a call written as text is run, and thinking is no part of the answer', async () => {
  const text = '<function=echo><parameter=words>["from", "text"]</parameter></function>';
  const { ran, requests, outcome } = await converse(inOrder(text, '<think>Hm.</think>\nSaid.'));
  expect(ran).toEqual(['from text']);
  expect(requests[1].body.messages[3].tool_call_id).toBe(requests[1].body.messages[2].tool_calls[0].id);
  expect(outcome).toEqual({ answer: 'Said.' });
});

test.each(APIS)('%s: a call from a reply that was cut is never run', async (api) => {
  const { ran, outcome } = await converse(
    inOrder({ ...echo('x'), stop: 'length' }, { ...echo('y'), fault: 'cut' }),
    { api },
  );
  expect([ran, outcome]).toEqual([[], { answer: 'Done.' }]);
});

test.each([
  [{ text: 'More', stop: 'length' }, /max_output_tokens/],
  ['', /empty reply/],
  [
    { events: [{ choices: [{ delta: { refusal: 'I cannot.' }, finish_reason: 'stop' }] }] },
    /refused.*I cannot/,
  ],
])('replies such as %j are no answer', async (reply, reason) => {
  expect((await converse(() => reply)).outcome.gaveUp).toMatch(reason);
});

test('a full context is compacted, keeping the brief, messages and earlier notes, with no call parted from its result', async () => {
  let [turns, summaries] = [0, 0];
  const script = (request) => {
    if (isSummary(request)) return `${'Fact. '.repeat(60)}Notes ${++summaries}.${' Fact.'.repeat(60)}`;
    return ++turns <= 20 ? echo(`step ${turns}`, 'x'.repeat(1000)) : 'Done.';
  };
  const { outcome, requests, ran } = await converse(script, { contextWindow: 6000, mail: ['Use tabs.'] });
  expect([outcome, ran.length]).toEqual([{ answer: 'Done.' }, 20]);
  expect(requests.filter(isSummary)[1].brief).toContain('Notes 1.');
  expect(requests.at(-1).brief).toMatch(/^The brief\..*Notes \d.*Use tabs\./s);
  for (const { body, usage } of requests) {
    const asked = body.messages.flatMap(({ tool_calls = [] }) => tool_calls.map(({ id }) => id));
    expect(body.messages.flatMap(({ tool_call_id }) => tool_call_id ?? [])).toEqual(asked);
    expect(usage.input).toBeLessThan(6000);
  }
});

test('an overflow is compacted once and tried again', async () => {
  const mended = await converse(inOrder(echo('a'), OVERFLOW, 'The notes.'));
  expect(mended.outcome).toEqual({ answer: 'Done.' });
  expect(mended.requests.at(-1).brief).toContain('The notes.');

  const hopeless = await converse(inOrder(echo('a'), ...Array(9).fill(OVERFLOW)));
  expect(hopeless.outcome.error.kind).toBe('context_overflow');
  expect(hopeless.requests.map(isSummary)).toEqual([false, false, true, false]);
});

test('resumed after any step, the agent sends just the requests that were still to come', async () => {
  const script = ({ turn }) => [echo('a'), { text: 'One ', stop: 'length' }][turn] ?? 'two.';
  const whole = await converse(script);
  for (let kept = 1; kept <= whole.steps.length; kept++) {
    const steps = JSON.parse(JSON.stringify(whole.steps.slice(0, kept)));
    const paid = steps.filter(({ step }) => step === 'replied').length;
    const { outcome, requests } = await converse(script, { steps });
    expect(outcome).toEqual(whole.outcome);
    expect(requests.map(({ body }) => body)).toEqual(whole.requests.slice(paid).map(({ body }) => body));
  }
});
