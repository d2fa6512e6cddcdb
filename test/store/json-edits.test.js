import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseJson } from '../../config-schema/reading/json.ts';
import { editJson } from '../../mcp-server/store/json-edits.ts';

const SEEDED = { seed: 1201, numRuns: 1500 };

function edit(text, change) {
  const before = parseJson(text).data;
  const after = structuredClone(before);
  change(after);
  return editJson(text, before, after);
}

// Few keys, some alike, so that two random values have much in common.
const key = fc.constantFrom('name', 'a', 'b', 'gpt-4', 'gpt4', 'GPT_4', 'http://x', 'constructor');
const { object } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(1, 2, null, true, 'x', '/* y */', '名,]'),
    tie('list'),
    tie('object'),
  ),
  list: fc.array(tie('value'), { maxLength: 4 }),
  object: fc.dictionary(key, tie('value'), { maxKeys: 4, noNullPrototype: true }),
}));
const gaps = fc.infiniteStream(fc.constantFrom('', ' ', '\n  ', '\r\n\t', ' // note\n', ' /* note */ '));

/** JSON with anything between its tokens that a person might put there. */
function scribble(value, gap, trailing) {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const isList = Array.isArray(value);
  const entries = Object.entries(value).map(([name, item]) => {
    const label = isList ? '' : `${JSON.stringify(name)}${gap()}:${gap()}`;
    return gap() + label + scribble(item, gap, trailing) + gap();
  });
  const inside = entries.join(',') + (trailing && entries.length ? ',' : '') + gap();
  return isList ? `[${inside}]` : `{${inside}}`;
}

test('any text edited to any value reads as that value', () => {
  const property = fc.property(object, object, gaps, fc.boolean(), (before, after, stream, trailing) => {
    const text = scribble(before, () => stream.next().value, trailing);
    expect(editJson(text, before, structuredClone(before))).toBe(text);
    const { data, errors } = parseJson(editJson(text, before, after));
    expect(errors).toEqual([]);
    expect(JSON.stringify(data, sorted)).toBe(JSON.stringify(after, sorted));
  });
  fc.assert(property, SEEDED);
});

function sorted(_, value) {
  return value && typeof value === 'object' && !Array.isArray(value)
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;
}

test('plain JSON stays plain and laid out as it was', () => {
  const property = fc.property(object, object, fc.constantFrom(2, 4, '\t'), (before, after, indent) => {
    fc.pre(Object.keys(before).length > 0);
    const edited = editJson(JSON.stringify(before, null, indent), before, after);
    expect(edited).toBe(JSON.stringify(JSON.parse(edited), null, indent));
  });
  fc.assert(property, SEEDED);
});

test('adding and removing a key loses no comment around it', () => {
  const property = fc.property(object, gaps, fc.boolean(), (data, stream, trailing) => {
    const text = scribble(data, () => stream.next().value, trailing);
    const added = edit(text, (each) => Object.assign(each, { fresh: [1] }));
    const removed = edit(added, (each) => delete each.fresh);
    for (const result of [added, removed])
      expect(result.split('note')).toHaveLength(text.split('note').length);
  });
  fc.assert(property, SEEDED);
});

test('a comment stays with its entry', () => {
  const text = '{\n  "list": [\n    // first\n    { "name": "a" },\n    { "name": "b" } // about b\n  ]\n}';
  const edited = edit(text, (data) => {
    data.list = [{ name: 'b' }, { name: 'c' }];
  });
  expect(edited).toContain(
    '    // first\n    { "name": "b" }, // about b\n    {\n      "name": "c"\n    }\n  ]',
  );
});

test('a key is edited in the spelling that the file has', () => {
  expect(editJson('{ "MaxCost": "5" }', { max_cost: 5 }, { max_cost: 6 })).toBe('{ "MaxCost": 6 }');
});

test('a file of comments alone keeps them', () => {
  expect(editJson('// to do', {}, { a: 1 })).toBe('// to do\n{\n  "a": 1\n}\n');
});
