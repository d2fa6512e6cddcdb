import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseModelJson } from '../../mcp-server/agent/model-json.ts';
import { withTextCalls } from '../../mcp-server/agent/text-calls.ts';

const TOOLS = ['bash', 'file_write'];
const read = (text, native) => withTextCalls({ role: 'assistant', text, calls: [] }, TOOLS, 1, native);
const callsIn = (text, native) =>
  read(text, native).calls.map((call) => [call.name, parseModelJson(call.arguments)]);
const json = ([name, input], key = 'arguments') => JSON.stringify({ name, [key]: input });
const each = (write) => (calls) => calls.map(write).join('\n');
const tags = (input) =>
  Object.entries(input).map(([key, value]) => `<parameter=${key}>\n${value}\n</parameter>\n`);

const STYLES = [
  each((call) => `<tool_call>\n${json(call)}\n</tool_call>`),
  each(
    ([name, input]) => `<tool_call>\n<function=${name}>\n${tags(input).join('')}</function>\n</tool_call>`,
  ),
  each(([name, input]) => `<function=${name}>${JSON.stringify(input)}</function>`),
  each(([name, input]) => `[TOOL_CALLS]${name}[ARGS]${JSON.stringify(input)}`),
  (calls) => `[TOOL_CALLS] [${calls.map((call) => json(call)).join(', ')}]`,
  each((call) => `<|python_tag|>${json(call, 'parameters')}`),
  each((call) => `\`\`\`json\n${json(call)}\n\`\`\``),
  each(([name, input]) =>
    JSON.stringify({ type: 'function', function: { name, arguments: JSON.stringify(input) } }),
  ),
  each((call) => json(call)),
];

const AWKWARD = [
  '<think>',
  '</think>',
  '<tool_call>',
  '</tool_call>',
  '</function>',
  '<function=bash>',
  '```',
  '\n',
];
const piece = fc.oneof(
  fc.constantFrom(...AWKWARD, ...'{}[]"\'\\', '{"name":', json(['bash', {}])),
  fc.string({ unit: 'grapheme' }),
);
const awkwardText = fc.array(piece).map((pieces) => pieces.join(''));
const someCalls = fc.array(
  fc.tuple(fc.constantFrom(...TOOLS), fc.record({ content: awkwardText }, { noNullPrototype: true })),
  {
    minLength: 1,
    maxLength: 3,
  },
);

test('calls in every style come back exactly, whatever their arguments hold', () => {
  const property = fc.property(fc.constantFrom(...STYLES), someCalls, (style, calls) => {
    const text = `<think>Or ${json(['bash', {}])}?</think>\nI'll do it.\n${style(calls)}\nThat is {all}.`;
    expect(callsIn(text)).toEqual(calls);
    expect(read(text).text).toMatch(/^I'll do it\.\s+That is \{all\}\.$/);
    expect(new Set(read(text).calls.map(({ id }) => /^\w{9}$/.exec(id)[0])).size).toBe(calls.length);
  });
  fc.assert(property, { seed: 2, numRuns: 500 });
});

test('JSON that is cut anywhere is never completed', () => {
  const value = fc.array(fc.dictionary(awkwardText, fc.oneof(awkwardText, fc.jsonValue({ maxDepth: 2 }))));
  const property = fc.property(value, fc.nat(), (edits, at) => {
    const whole = JSON.stringify({ edits });
    expect(() => parseModelJson(whole.slice(0, at % whole.length))).toThrow();
  });
  fc.assert(property, { seed: 3, numRuns: 300 });
});

test('no text makes the parser throw, and text without a call is left as it is', () => {
  const property = fc.property(
    awkwardText,
    (text) => read(text).calls.length > 0 || read(text).text === text,
  );
  fc.assert(property, { seed: 4, numRuns: 1000 });
});

test('slips are mended', () => {
  expect(callsIn("{'name': 'bash', 'arguments': {'command': 'ls',},}")).toEqual([
    ['bash', { command: 'ls' }],
  ]);
  expect(parseModelJson('{"content": "two\nlines"}')).toEqual({ content: 'two\nlines' });
});

test('JSON in an ordinary answer stays an answer', () => {
  expect(callsIn('{"name": "my-package", "arguments": {}}')).toEqual([]);
  expect(callsIn('{"name": "bash", "version": "5.2"}')).toEqual([]);
  expect(callsIn(`Call it like this: ${json(['bash', { command: 'rm -r src' }])}`, true)).toEqual([]);
});

test('a marked call that is broken or unknown is passed on, so that the model is told', () => {
  const broken = '<tool_call>{"name": "bash", "arguments": {"command": "ls"}</tool_call>';
  expect(() => callsIn(broken)).toThrow(/Send the whole call again/);
  expect(callsIn('<tool_call>{"name": "browse"}</tool_call>')).toEqual([['browse', {}]]);
});
