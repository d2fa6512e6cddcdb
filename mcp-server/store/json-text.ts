import { createScanner, type Node } from 'jsonc-parser';

/** A property, or without a key an item of a list. */
type Entry = readonly [key: string | undefined, value: unknown];

/**
 * Collects changes to JSON text, in the text's own indentation and line ends. The library's `modify` would
 * drop the comments beside a removed entry, and move a comment from the last entry to a new one.
 */
export class JsonText {
  private readonly splices: { start: number; end: number; content: string }[] = [];
  private readonly unit: string;
  private readonly eol: string;

  constructor(private readonly text: string) {
    this.unit = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
    this.eol = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
  }

  /** Gives a value to a text that has none: it is empty, or all comments. */
  start(value: unknown): void {
    const gap = /[^\r\n]$/.test(this.text) ? this.eol : '';
    this.insert(this.text.length, gap + this.render(value, '') + this.eol);
  }

  replace(node: Node, value: unknown): void {
    const content = this.render(value, this.indentAt(node.offset));
    this.splices.push({ start: node.offset, end: endOf(node), content });
  }

  /** Takes entries out of an object or list, and adds others at its end. */
  reshape(container: Node, removed: readonly Node[], added: readonly Entry[]): void {
    if (!removed.length && !added.length) return;
    const entries = container.children ?? [];
    const last = entries.at(-1);
    const lastKept = entries.findLast((entry) => !removed.includes(entry));
    const inside = this.text.slice(container.offset + 1, endOf(container) - 1);
    if (!lastKept && !/\/[/*]/.test(this.between(container))) {
      const fresh = container.type === 'array' ? added.map(([, value]) => value) : Object.fromEntries(added);
      this.replace(container, fresh);
      return;
    }
    for (const entry of removed) this.remove(entry);
    const trailing = last && this.commaAfter(last) !== undefined ? ',' : '';
    const comma = lastKept && this.commaAfter(lastKept);
    if (lastKept && comma === undefined && added.length) this.insert(endOf(lastKept), ',');
    if (comma !== undefined && !trailing && !added.length) this.cut(comma, comma + 1);
    if (!added.length) return;

    const first = entries[0];
    const indent =
      first && this.startsLine(first.offset)
        ? this.indentAt(first.offset)
        : this.indentAt(container.offset) + this.unit;
    const oneLine = !/[\r\n]/.test(inside);
    const written = added.map(([key, value]) => {
      const label = key === undefined ? '' : `${JSON.stringify(key)}: `;
      return oneLine
        ? ` ${label}${JSON.stringify(value)}`
        : this.eol + indent + label + this.render(value, indent);
    });
    this.insert(container.offset + 1 + inside.trimEnd().length, written.join(',') + trailing);
  }

  toString(): string {
    let [result, position] = ['', 0];
    for (const { start, end, content } of this.splices.toSorted(
      (a, b) => a.start - b.start || a.end - b.end,
    )) {
      result += this.text.slice(position, start) + content;
      position = end;
    }
    return result + this.text.slice(position);
  }

  private remove(entry: Node): void {
    const comma = this.commaAfter(entry);
    const touches = comma !== undefined && !this.text.slice(endOf(entry), comma).trim();
    if (comma !== undefined && !touches) this.cut(comma, comma + 1);
    const end = touches ? comma + 1 : endOf(entry);
    // The line break before it may end a comment, so it goes only if another follows.
    const lead = /^[ \t]*[\r\n]/.test(this.text.slice(end)) ? /(\r\n?|\n)?[ \t]*$/ : /(?<=\S)[ \t]*$|$/;
    const from = Math.max(0, this.lineStart(entry.offset) - 2);
    this.cut(from + this.text.slice(from, entry.offset).search(lead), end);
  }

  /** The container's text without that of its entries. */
  private between(container: Node): string {
    const edges = [
      container.offset,
      ...(container.children ?? []).flatMap((each) => [each.offset, endOf(each)]),
    ];
    return edges
      .map((edge, i) => (i % 2 ? '' : this.text.slice(edge, edges[i + 1] ?? endOf(container))))
      .join('');
  }

  private commaAfter(entry: Node): number | undefined {
    const scanner = createScanner(this.text, true);
    scanner.setPosition(endOf(entry));
    scanner.scan();
    return this.text[scanner.getTokenOffset()] === ',' ? scanner.getTokenOffset() : undefined;
  }

  private render(value: unknown, indent: string): string {
    return JSON.stringify(value, null, this.unit).replaceAll('\n', this.eol + indent);
  }

  private lineStart(offset: number): number {
    return this.text.lastIndexOf(this.eol.slice(-1), offset) + 1;
  }

  private indentAt(offset: number): string {
    return /^[ \t]*/.exec(this.text.slice(this.lineStart(offset), offset))?.[0] ?? '';
  }

  private startsLine(offset: number): boolean {
    return this.lineStart(offset) + this.indentAt(offset).length === offset;
  }

  private insert(offset: number, content: string): void {
    this.splices.push({ start: offset, end: offset, content });
  }

  private cut(start: number, end: number): void {
    this.splices.push({ start, end, content: '' });
  }
}

function endOf(node: Node): number {
  return node.offset + node.length;
}
