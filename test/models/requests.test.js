import { expect, onTestFinished, test, vi } from 'vitest';
import { APIS, inOrder, openCaller, worldWith } from '../support/models.js';
import { KEY } from '../support/world.js';

const question = { role: 'user', text: 'Go.' };
const resultsFor = ({ calls }) => ({
  role: 'tool',
  results: calls.map(({ id }) => ({ callId: id, text: 'ok' })),
});
const chunk = (delta, finish_reason, usage) => ({ choices: [{ delta, finish_reason }], usage });
const TOKENS = { prompt_tokens: 10, completion_tokens: 5 };

async function open(provider, ...replies) {
  const world = await worldWith(inOrder(...replies), provider);
  return { requests: world.provider.requests, ...(await openCaller(world)) };
}

test.each([
  ['openai', undefined, 'max_output_tokens', ['prompt_cache_key', 'store']],
  ['openai', 'openai-chat', 'max_completion_tokens', ['prompt_cache_key', 'stream_options']],
  ['anthropic', undefined, 'max_tokens', ['system']],
  ['gemini', undefined, 'max_tokens', ['stream_options']],
  ['mistral', undefined, 'max_tokens', []],
])('%s (%s) is sent an output limit, and no field that it rejects', async (name, api, limit, extra) => {
  const { ask, requests } = await open({ name, api, model: { max_output_tokens: 2000 } });
  await ask();
  const { messages: _, input: __, instructions: ___, ...body } = requests[0].body;
  expect(Object.keys(body).sort()).toEqual(['model', 'stream', limit, ...extra].sort());
  expect(body).toMatchObject({ stream: true, [limit]: 2000 });
  expect(requests[0].headers.authorization).toBe(`Bearer ${KEY}`);
});

test('Azure gets its key in api-key', async () => {
  const { ask, requests } = await open({ name: 'azure' });
  await ask();
  expect(requests[0].headers['api-key']).toBe(KEY);
  expect(requests[0].headers.authorization).toBeUndefined();
});

test.each(APIS)("%s takes no key or header from the SDK's variables", async (api) => {
  for (const name of ['OPENAI_API_KEY', 'OPENAI_ORG_ID', 'ANTHROPIC_API_KEY', 'ANTHROPIC_AUTH_TOKEN']) {
    vi.stubEnv(name, 'stray');
  }
  for (const name of ['OPENAI_CUSTOM_HEADERS', 'ANTHROPIC_CUSTOM_HEADERS']) vi.stubEnv(name, 'x-team: stray');
  onTestFinished(() => vi.unstubAllEnvs());
  const { ask, requests } = await open({ api, api_key: undefined });
  await ask();
  expect(JSON.stringify(requests[0].headers)).not.toMatch(/stray|authorization/);
});

test.each(APIS)('%s prices cached input apart', async (api) => {
  const usage = { input: 1000, cached: 800, output: 100 };
  const { ask, finished } = await open(
    { api, model: { cached_input_cost_per_1k: 0.0001 } },
    { text: 'x', usage },
  );
  await ask();
  expect(finished[0].cost).toBeCloseTo(0.0002 + 0.00008 + 0.0002, 10);
});

test('a Gemini signature goes back to its model and to no other, and calls need no index', async () => {
  const signature = { google: { thought_signature: 'sig' } };
  const events = [
    chunk({ tool_calls: [{ id: 'one', function: { name: 'glob', arguments: '{"pattern":' } }] }),
    chunk({ tool_calls: [{ function: { name: '', arguments: '"*"}' } }] }),
    chunk({ tool_calls: [{ extra_content: signature }] }),
    chunk({ tool_calls: [{ function: { name: 'grep', arguments: '{}' } }] }, 'stop', {
      ...TOKENS,
      total_tokens: 50,
    }),
  ];
  const { ask, requests, model } = await open({ name: 'gemini' }, { events });
  const { message, usage } = await ask();
  expect(message.calls.map((call) => call.name + call.arguments)).toEqual(['glob{"pattern":"*"}', 'grep{}']);
  expect(usage.output).toBe(40);

  const messages = [question, message, resultsFor(message)];
  await ask(messages);
  await ask(messages, { model: { ...model, id: 'gemini/other' } });
  expect(requests[1].body.messages[2].tool_calls[0].extra_content).toEqual(signature);
  expect(JSON.stringify(requests[2].body)).not.toContain('"sig"');
});

test("OpenRouter's reasoning is joined and sent back, and its bill is the cost", async () => {
  const detail = (fields) => ({ reasoning_details: [{ type: 'reasoning.text', index: 0, ...fields }] });
  const events = [
    chunk(detail({ text: 'First ' })),
    chunk(detail({ text: 'this.', signature: 'sig' })),
    chunk({ content: [{ type: 'thinking' }, { type: 'text', text: 'Yes.' }] }, 'stop', {
      ...TOKENS,
      cost: 0.003,
    }),
  ];
  const ownKey = { ...TOKENS, cost: 0.0001, is_byok: true, cost_details: { upstream_inference_cost: 0.002 } };
  const second = { events: [chunk({ content: 'x' }, 'stop', ownKey)] };
  const { ask, requests, finished } = await open({ name: 'openrouter' }, { events }, second);
  await ask([question, (await ask()).message, question]);
  expect(requests[1].body.messages[2]).toEqual({
    role: 'assistant',
    content: 'Yes.',
    ...detail({ text: 'First this.', signature: 'sig' }),
  });
  expect(finished.map(({ cost }) => cost)).toEqual([0.003, expect.closeTo(0.0021, 10)]);
});

test('a Mistral model never gets a user message straight after a tool result', async () => {
  const { ask, requests } = await open({ model: { name: 'devstral-small' } });
  const message = {
    role: 'assistant',
    text: '',
    calls: [{ id: 'abcdefghi', name: 'glob', arguments: '{}' }],
  };
  await ask([question, message, resultsFor(message), question]);
  const roles = requests[0].body.messages.map(({ role }) => role);
  expect(roles).toEqual(['system', 'user', 'assistant', 'tool', 'assistant', 'user']);
});

test('reasoning that cannot be sent back takes the ids that refer to it along', async () => {
  const call = { type: 'function_call', call_id: 'c', name: 'glob', arguments: '{}' };
  const output = [
    { type: 'reasoning', id: 'rs_1', summary: [] },
    { ...call, id: 'fc_1' },
  ];
  const events = [{ type: 'response.completed', response: { output } }];
  const { ask, requests } = await open({ api: 'openai-responses' }, { events });
  const { message } = await ask();
  await ask([question, message, resultsFor(message)]);
  expect(requests[1].body.input[1]).toEqual(call);
});

test('a reply without usage is charged at its reservation, with a warning', async () => {
  const { ask, finished, reserved, warnings } = await open({}, { events: [chunk({ content: 'x' }, 'stop')] });
  await ask();
  expect(finished[0].cost).toBe(reserved[0]);
  expect(warnings).toEqual([expect.stringContaining('no token usage')]);
});
