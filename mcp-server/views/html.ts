/** Text that is already markup. Anything else that is put into a template is escaped. */
export class Html {
  constructor(readonly markup: string) {}
}

type Part = Html | string | number | false | null | undefined | readonly Part[];

const ESCAPES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};

function markupOf(part: Part): string {
  if (part instanceof Html) return part.markup;
  if (Array.isArray(part)) return part.map(markupOf).join('');
  if (part === false || part === null || part === undefined) return '';
  return String(part).replace(/[&<>"']/g, (character) => ESCAPES[character] as string);
}

export function html(strings: TemplateStringsArray, ...parts: Part[]): Html {
  return new Html(strings.map((text, i) => text + markupOf(parts[i])).join(''));
}

export function section(id: string, heading: string, body: Html | Html[]): Html {
  return html`<section id="${id}"><h2>${heading}</h2>${body}</section>`;
}

/** A bar over part of its row. It is SVG because a strict policy forbids `style` attributes. */
export function bar(from: number, to: number, tone: string, label: string): Html {
  const percent = (share: number): string => `${(share * 100).toFixed(2)}%`;
  const width = Math.max(to - from, 0.005);
  return html`<rect class="bar ${tone}" x="${percent(Math.min(from, 1 - width))}" width="${percent(width)}"
    height="100%" rx="3"><title>${label}</title></rect>`;
}

export function track(bars: Html | Html[], label: string): Html {
  return html`<svg class="track" role="img" aria-label="${label}">${bars}</svg>`;
}
