import { isMap, isNode, isScalar, isSeq, parseDocument, visit } from 'yaml';
import { LIMITS } from '../limits.ts';
import type { Path } from './problem.ts';
import { entryFor, type Span, START, type Syntax, tooDeep } from './syntax.ts';

export function parseYaml(text: string): Syntax {
  // Every scalar is read as text and the schema decides its type, so `id: 1.10` and `check: true` survive.
  const document = parseDocument(text, { schema: 'failsafe', merge: true, prettyErrors: false });
  const errors = document.errors.slice(0, 1).map(({ pos, message }) => ({
    offset: pos[0],
    length: pos[1] - pos[0],
    message: `not valid YAML: ${message}.`,
  }));
  const locate = (path: Path): Span => locateIn(document.contents, path);
  if (errors.length) return { data: undefined, errors, locate };

  let deepAt: number | undefined;
  visit(document, {
    Node(key, node, ancestors) {
      if (ancestors.length > 2 * LIMITS.nesting) deepAt = node.range?.[0] ?? 0;
      const isNull = isScalar(node) && node.type === 'PLAIN' && /^(|~|null)$/i.test(String(node.value));
      if (isNull && key !== 'key') node.value = null;
      return deepAt === undefined ? undefined : visit.BREAK;
    },
  });
  if (deepAt !== undefined) return tooDeep(deepAt);
  try {
    return { data: document.toJS({ maxAliasCount: LIMITS.tasks }), errors, locate };
  } catch (error) {
    const message = `not valid YAML: ${(error as Error).message}.`;
    return { data: undefined, errors: [{ ...START, message }], locate };
  }
}

function locateIn(root: unknown, path: Path): Span {
  let node = root;
  let place = root;
  for (const step of path) {
    if (isSeq(node) && typeof step === 'number' && node.items[step]) {
      node = node.items[step];
      place = isMap(node) ? (node.items[0]?.key ?? node) : node;
      continue;
    }
    const pair = isMap(node) ? entryFor(node.items, String(step), ({ key }) => String(key)) : undefined;
    if (!pair) break;
    node = pair.value;
    place = pair.key;
  }
  const range = isNode(place) ? place.range : undefined;
  return range ? { offset: range[0], length: range[1] - range[0] } : START;
}
