import { isDeepStrictEqual } from 'node:util';
import {
  applyEdits,
  createScanner,
  type FormattingOptions,
  modify,
  type Node,
  parseTree,
} from 'jsonc-parser';
import { isRecord } from '../../config-schema/reading/conform.ts';
import { childOf, keyOf } from '../../config-schema/reading/json.ts';
import type { Path } from '../../config-schema/reading/problem.ts';

interface Edit {
  path: Path;
  /** Undefined removes. */
  value: unknown;
}

/** Changes only what differs between `before` and `after`, so comments and layout elsewhere survive. */
export function editJson(text: string, before: unknown, after: unknown): string {
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const formattingOptions: FormattingOptions = {
    insertSpaces: !indent.startsWith('\t'),
    tabSize: indent.length,
    eol: text.includes('\r\n') ? '\r\n' : '\n',
  };
  return differences(before, after, []).reduce((edited, { path, value }) => {
    const found = follow(edited, path);
    if (value === undefined && found.entry) return remove(edited, found.entry);
    // The text may hold a shorthand (null, one item for a list) that cannot take an edit further in.
    const whole = path.slice(0, found.path.length).reduce(valueAt, after);
    return applyEdits(edited, modify(edited, found.path, whole, { formattingOptions }));
  }, text);
}

function valueAt(data: unknown, step: string | number): unknown {
  return (data as Record<string | number, unknown> | undefined)?.[step];
}

function differences(before: unknown, after: unknown, path: Path): Edit[] {
  if (isDeepStrictEqual(before, after)) return [];
  if (isRecord(before) && isRecord(after)) {
    const keys = new Set([...Object.keys(before), ...Object.keys(after)]);
    return [...keys].flatMap((key) => differences(before[key], after[key], [...path, key]));
  }
  if (!Array.isArray(before) || !Array.isArray(after)) return [{ path, value: after }];

  const kept = [...before];
  const removals: Edit[] = [];
  for (let i = kept.length - 1; i >= 0 && kept.length > after.length; i--) {
    if (after.some((item) => identity(item) === identity(kept[i]))) continue;
    kept.splice(i, 1);
    removals.push({ path: [...path, i], value: undefined });
  }
  if (kept.length > after.length) return [{ path, value: after }];
  return [...removals, ...after.flatMap((item, i) => differences(kept[i], item, [...path, i]))];
}

function identity(item: unknown): string {
  return JSON.stringify(isRecord(item) ? (item.name ?? item) : item);
}

/** Follows `path` as far as the text allows, in the text's own spelling of the keys. */
function follow(text: string, path: Path): { path: (string | number)[]; entry?: Node } {
  let node = parseTree(text, [], { allowTrailingComma: true });
  let entry: Node | undefined;
  const written: (string | number)[] = [];
  for (const step of path) {
    if (node?.type !== (typeof step === 'number' ? 'array' : 'object')) return { path: written };
    entry = childOf(node, step);
    written.push(entry?.type === 'property' ? keyOf(entry) : step);
    node = entry?.type === 'property' ? entry.children?.[1] : entry;
  }
  return { path: written, entry };
}

/** The library's own removal also takes the neighbours' comments. */
function remove(text: string, entry: Node): string {
  const end = entry.offset + entry.length;
  const siblings = entry.parent?.children ?? [];
  const previous = siblings[siblings.indexOf(entry) - 1];
  const start = text.slice(0, entry.offset).search(/(\r?\n)?[ \t]*$/);
  const following = commaAfter(text, end);
  if (following !== undefined)
    return text.slice(0, start) + text.slice(end, following) + text.slice(following + 1);
  const leading = previous && commaAfter(text, previous.offset + previous.length);
  if (leading === undefined) return text.slice(0, start) + text.slice(end);
  return text.slice(0, leading) + text.slice(leading + 1, start) + text.slice(end);
}

function commaAfter(text: string, offset: number): number | undefined {
  const scanner = createScanner(text, true);
  scanner.setPosition(offset);
  scanner.scan();
  return text[scanner.getTokenOffset()] === ',' ? scanner.getTokenOffset() : undefined;
}
