/** What a model cannot see or reproduce, from the least to the most forgiving. */
const INVISIBLE = [/\r(?=\n)/g, /(?<![ \t])[ \t]*\r(?=\n)|(?<![ \t])[ \t]+(?=\n)/g];

/**
 * Replaces `old`, taking `replacement` literally. Only the part in which the two differ is written, so the
 * lines given for context keep their own line ends and trailing blanks.
 */
export function replaceText(text: string, old: string, replacement: string, all: boolean): string {
  if (withLf(old) === withLf(replacement))
    throw new Error('old_string and new_string are the same. The file keeps its own line ends.');
  for (const invisible of INVISIBLE) {
    const needle = old.replace(invisible, '');
    const places = placesOf(needle, text.replace(invisible, ''));
    if (!places.length) continue;
    if (places.length > 1 && !all)
      throw new Error(`old_string matches ${places.length} places. Add lines around it, or set replace_all.`);
    const original = offsetsIn(text, invisible);
    let edited = '';
    let done = 0;
    let matchedUpTo = 0;
    for (const at of places) {
      if (at < matchedUpTo) continue;
      matchedUpTo = at + needle.length;
      const crlf = hasCrlfAt(text, original(at));
      const { before, after, middle } = difference(
        needle,
        crlf || old.includes('\r\n') ? withLf(replacement) : replacement,
      );
      // Blanks before a match that begins with a line break are not part of it.
      const skipsBlanks = before === 0 && after < needle.length;
      const start = skipsBlanks ? pastBlanks(text, original(at), needle) : original(at + before);
      edited += text.slice(done, start) + (crlf ? middle.replaceAll('\n', '\r\n') : middle);
      done = original(matchedUpTo - after);
    }
    return edited + text.slice(done);
  }
  throw new Error('old_string is not in the file. Read the file again and copy the text exactly.');
}

/** Overlapping matches count too: each is a place that the model could have meant. */
function placesOf(needle: string, haystack: string): number[] {
  const places: number[] = [];
  for (let at = haystack.indexOf(needle); at !== -1; at = haystack.indexOf(needle, at + 1)) places.push(at);
  return places;
}

/**
 * Maps offsets in the text without its invisible parts, asked for in rising order, back to the text. An
 * offset at such a part maps to its start, so a line end is replaced whole or not at all.
 */
function offsetsIn(text: string, invisible: RegExp): (offset: number) => number {
  const gaps = text.matchAll(invisible);
  let gap = gaps.next().value;
  let skipped = 0;
  return (offset) => {
    for (; gap && gap.index < offset + skipped; gap = gaps.next().value) skipped += gap[0].length;
    return offset + skipped;
  };
}

/** How many characters the two share at each end, and what is new between. */
function difference(old: string, wanted: string): { before: number; after: number; middle: string } {
  const most = Math.min(old.length, wanted.length);
  let before = 0;
  while (before < most && old[before] === wanted[before]) before++;
  let after = 0;
  while (before + after < most && old.at(-1 - after) === wanted.at(-1 - after)) after++;
  return { before, after, middle: wanted.slice(before, wanted.length - after) };
}

function pastBlanks(text: string, start: number, needle: string): number {
  let at = start;
  while (needle.startsWith('\n') && (text[at] === ' ' || text[at] === '\t')) at++;
  return at;
}

/** Whether the line at an offset ends in CRLF. A last line without an end goes by the one before. */
function hasCrlfAt(text: string, offset: number): boolean {
  const end = text.indexOf('\n', offset);
  return text[(end === -1 ? text.lastIndexOf('\n') : end) - 1] === '\r';
}

function withLf(text: string): string {
  return text.replaceAll('\r\n', '\n');
}
