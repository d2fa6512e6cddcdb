import { jsonrepair } from 'jsonrepair';

/** Mends slips such as a trailing comma, but never completes JSON that was left unfinished. */
export function parseModelJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    const start = text.search(/[{[]/);
    const end = start === -1 ? undefined : endOfJson(text, start);
    if (end === undefined || /[{["]/.test(text.slice(end))) {
      throw new Error('The arguments are not one complete JSON value. Send the whole call again.');
    }
    return JSON.parse(jsonrepair(text.slice(start, end)));
  }
}

/** Where the object or array that opens at `start` has closed, or undefined if it never does. */
export function endOfJson(text: string, start: number): number | undefined {
  let depth = 0;
  let quote: string | undefined;
  for (let i = start; i < text.length; i++) {
    const character = text[i];
    if (quote) {
      if (character === '\\') i++;
      else if (character === quote) quote = undefined;
    } else if (character === '"' || character === "'") quote = character;
    else if (character === '{' || character === '[') depth++;
    else if ((character === '}' || character === ']') && --depth === 0) return i + 1;
  }
  return undefined;
}
