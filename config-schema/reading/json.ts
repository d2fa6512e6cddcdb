import { createScanner, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import type { Path } from './problem.ts';
import { beyondLimits, entryFor, type Span, START, type Syntax } from './syntax.ts';

/** The usual causes of a syntax error, by the token at fault. */
const HINTS: [RegExp, string][] = [
  [/^['‘’“”]/, ' Use straight double quotes.'],
  [/^```/, ' Remove the ``` lines around it.'],
  [/^(NaN|-?Infinity|None|True|False|undefined)$/, ' JSON has only numbers, true, false and null.'],
  [/^#/, ' Start a comment with //.'],
  [/^\$/, ' Put it in double quotes.'],
  [/^".*\\[^"\\/bfnrt]/, ' Write a backslash as \\\\.'],
  [/^[\u00A0\u3000]/, ' This is a special kind of space; replace it with an ordinary one.'],
];

/** JSON with comments and trailing commas. */
export function parseJson(text: string): Syntax {
  const refusal = measure(text);
  if (refusal) return refusal;
  const found: ParseError[] = [];
  const root = parseTree(text, found, { allowTrailingComma: true, allowEmptyContent: true });
  const errors = found.slice(0, 1).map(({ error, offset, length }) => {
    const cause = printParseErrorCode(error).replace(/\B[A-Z]/g, ' $&');
    const hint = HINTS.find(([start]) => start.test(text.slice(offset, offset + length)))?.[1] ?? '';
    return { offset, length, message: `not valid JSON: ${cause.toLowerCase()}.${hint}` };
  });
  if (root && !errors.length) errors.push(...repeatedKeys(root));
  return { data: root && valueIn(root), errors, locate: (path) => (root ? locate(root, path) : START) };
}

/** The library's own objects have no prototype, so they would never equal a copy of themselves. */
function valueIn({ type, value, children = [] }: Node): unknown {
  if (type === 'array') return children.map(valueIn);
  if (type !== 'object') return value;
  return Object.fromEntries(
    children.map((each) => [keyOf(each), each.children?.[1] && valueIn(each.children[1])]),
  );
}

export function keyOf(property: Node): string {
  return property.children?.[0]?.value;
}

/** The array item or object property that `step` names. */
function childOf(node: Node, step: string | number): Node | undefined {
  if (typeof step === 'number') return node.type === 'array' ? node.children?.[step] : undefined;
  return node.type === 'object' ? entryFor(node.children ?? [], step, keyOf) : undefined;
}

function locate(root: Node, path: Path): Span {
  let node = root;
  let place = root;
  for (const step of path) {
    const child = childOf(node, step);
    if (!child) break;
    place = child;
    node = child.type === 'property' ? (child.children?.[1] ?? child) : child;
  }
  if (!node.children) return { offset: place.offset, length: place.length };
  const key = place.type === 'property' ? place.children?.[0] : undefined;
  return { offset: place.offset, length: key?.length ?? 1 };
}

function repeatedKeys(node: Node): Syntax['errors'] {
  const seen = new Set<string>();
  return (node.children ?? []).flatMap((child) => {
    if (child.type !== 'property') return repeatedKeys(child);
    const key = keyOf(child);
    if (seen.has(key)) {
      return [
        { offset: child.offset, length: child.length, message: `"${key}" is given twice. Remove one.` },
      ];
    }
    seen.add(key);
    return repeatedKeys(child);
  });
}

/** The parser recurses and keeps a node for each value, so the flat stream of tokens is measured first. */
function measure(text: string): Syntax | undefined {
  const scanner = createScanner(text, true);
  let [depth, values] = [0, 0];
  while (scanner.getPosition() < text.length) {
    scanner.scan();
    const first = text[scanner.getTokenOffset()];
    if (first === '{' || first === '[') depth++;
    if (first === '}' || first === ']') depth--;
    if (first === ',' || first === ':') values++;
    const refusal = beyondLimits(depth, values, scanner.getTokenOffset());
    if (refusal) return refusal;
  }
  return undefined;
}
