import { invalid } from '../errors.ts';
import { clip } from '../text.ts';

/** Clients cut a result, or move it to a file, beyond 8 KB. */
export const RESULT_BYTES = 7_800;

type Data = Record<string, unknown>;

export function sizeOf(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value));
}

export function positionOf(cursor: string | undefined): number {
  if (cursor === undefined || /^\d*$/.test(cursor)) return Number(cursor ?? 0);
  throw invalid(
    `cursor: "${cursor}" is not a cursor. Pass on the one from the last result, or leave it out.`,
  );
}

/** The part of `text` from `cursor` on that fits in `bytes` of JSON, ending at a line's end if it can. */
export function pageOfText(
  text: string,
  cursor: string | undefined,
  bytes: number,
): { text: string; cursor?: string } {
  const start = positionOf(cursor);
  let page = text.slice(start, start + bytes);
  while (sizeOf(page) > bytes) page = page.slice(0, Math.floor(page.length * 0.9));
  if (start + page.length >= text.length) return { text: page };
  const lineEnd = page.lastIndexOf('\n') + 1;
  page = lineEnd > page.length / 2 ? page.slice(0, lineEnd) : page.replace(/[\uD800-\uDBFF]$/, '');
  return { text: page, cursor: String(start + page.length) };
}

/**
 * Fits data into `bytes`. Its lists advance side by side, so that every page shows some of each; `totals`
 * then gives their full lengths, and `cursor` leads to the rest.
 */
export function pageOfData(data: object, cursor: string | undefined, bytes = RESULT_BYTES): Data {
  if (!cursor && sizeOf(data) <= bytes) return data as Data;
  const lists = Object.entries(data).filter((entry): entry is [string, unknown[]] => Array.isArray(entry[1]));
  const longest = Math.max(0, ...lists.map(([, list]) => list.length));
  const items = Array.from({ length: longest }, (_, i) =>
    lists.flatMap(([key, list]) => (i < list.length ? [{ key, item: list[i] }] : [])),
  ).flat();
  const totals = Object.fromEntries(lists.map(([key, list]) => [key, list.length]));
  const page = shrink(
    { ...data, ...Object.fromEntries(lists.map(([key]) => [key, []])), totals },
    bytes / 2,
  ) as Data;
  const start = positionOf(cursor);
  let room = bytes - sizeOf(page) - 30;
  for (const [offset, { key, item }] of items.slice(start).entries()) {
    const fitted = offset === 0 ? shrink(item, room - 1) : item;
    room -= sizeOf(fitted) + 1;
    if (room < 0 && offset > 0) return { ...page, cursor: String(start + offset) };
    (page[key] as unknown[]).push(fitted);
  }
  return page;
}

/** The last resort for one value that is too large by itself: its strings and lists are cut, and say so. */
function shrink(value: unknown, bytes: number): unknown {
  let shrunk = value;
  for (let limit = bytes; sizeOf(shrunk) > bytes && limit > 20; limit = Math.floor(limit * 0.75)) {
    const most = Math.ceil(limit / 40);
    shrunk = JSON.parse(JSON.stringify(value), (_key, part) => {
      if (typeof part === 'string') return clip(part, limit);
      return Array.isArray(part) && part.length > most
        ? [...part.slice(0, most), `[${part.length - most} more]`]
        : part;
    });
  }
  return shrunk;
}
