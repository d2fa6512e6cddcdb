import { isDeepStrictEqual } from 'node:util';
import { type Node, parseTree } from 'jsonc-parser';
import { isRecord } from '../../config-schema/reading/conform.ts';
import { keyOf } from '../../config-schema/reading/json.ts';
import { findName } from '../../config-schema/reading/names.ts';
import { JsonText } from './json-text.ts';

type Fields = Record<string, unknown>;

/**
 * Changes only what differs between `before` and `after`, so comments and layout elsewhere survive. `before`
 * is what the text was read as, which may have keys in another spelling and defaults filled in.
 */
export function editJson(text: string, before: unknown, after: unknown): string {
  const root = parseTree(text, [], { allowTrailingComma: true, allowEmptyContent: true });
  const edited = new JsonText(text);
  if (root) change(edited, root, before, after);
  else edited.start(after);
  return edited.toString();
}

function change(text: JsonText, node: Node, before: unknown, after: unknown): void {
  if (isDeepStrictEqual(before, after)) return;
  if (node.type === 'object' && isRecord(before) && isRecord(after)) changeFields(text, node, before, after);
  else if (node.type === 'array' && Array.isArray(before) && Array.isArray(after)) {
    changeItems(text, node, before, after);
  } else text.replace(node, after);
}

function changeFields(text: JsonText, node: Node, before: Fields, after: Fields): void {
  const [was, now] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  const written = new Map(node.children?.map((property) => [keyOf(property), property]));
  // A key that was read as it stands is no other key's spelling.
  const respelt = [...written.keys()].filter((key) => !was.has(key));
  const removed: Node[] = [];
  const added: [string, unknown][] = [];
  for (const key of new Set([...was.keys(), ...now.keys()])) {
    if (isDeepStrictEqual(was.get(key), now.get(key))) continue;
    const property = written.get(findName(key, written.has(key) ? [key] : respelt) ?? key);
    if (!property) added.push([key, now.get(key)]);
    else if (now.get(key) === undefined) removed.push(property);
    else change(text, property.children?.[1] as Node, was.get(key), now.get(key));
  }
  text.reshape(
    node,
    removed,
    added.filter(([, value]) => value !== undefined),
  );
}

/** Items are followed by name, so that a comment stays with the item that it is about. */
function changeItems(text: JsonText, node: Node, before: unknown[], after: unknown[]): void {
  const removed: Node[] = [];
  let next = 0;
  node.children?.forEach((item, i) => {
    const [old, fresh] = [identity(before[i]), identity(after[next])];
    const isRewritten = !isRecord(before[i]) && before.length === after.length;
    if (next < after.length && (old === fresh || isRewritten)) change(text, item, before[i], after[next++]);
    else removed.push(item);
  });
  text.reshape(
    node,
    removed,
    after.slice(next).map((item) => [undefined, item]),
  );
}

function identity(item: unknown): string {
  return JSON.stringify(isRecord(item) ? (item.name ?? item.role ?? null) : item);
}
