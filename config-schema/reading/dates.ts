const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
const WEEKDAYS = 'monday tuesday wednesday thursday friday saturday sunday'.split(' ');
const FILLER = /^(st|nd|rd|th|of|the|[年月日년월일])$/;

/** Every day, as `YYYY-MM-DD`, that the text could mean. A time of day is ignored. */
export function readDay(text: string): string[] {
  const date = text
    .normalize('NFKC')
    .trim()
    .toLowerCase()
    .replace(/(t|,? +(at )?)\d{1,2}:\d\d.*$/, '')
    .replace(/^(\d{4})(\d\d)(\d\d)(t\d+z?)?$/, '$1-$2-$3');
  // Any other word may be a month in another language, so it is never skipped.
  const [word, extra] = (date.match(/\p{L}+/gu) ?? []).filter(
    (each) => !FILLER.test(each) && indexIn(WEEKDAYS, each) < 0,
  );
  const month = word ? indexIn(MONTHS, word) + 1 : undefined;
  const numbers = date.match(/\d+/g)?.map(Number) ?? [];
  if (extra || month === 0 || numbers.length !== (month ? 2 : 3)) return [];
  const [a = 0, b = 0, c = 0] = numbers;
  if (month) return a > 31 ? isoDay(a, month, b) : isoDay(b, month, a);
  if (a > 31) return isoDay(a, b, c);
  return [...new Set([...isoDay(c, a, b), ...isoDay(c, b, a)])];
}

function indexIn(names: readonly string[], word: string): number {
  return word.length < 3 ? -1 : names.findIndex((name) => name.startsWith(word));
}

function isoDay(year: number, month: number, dayOfMonth: number): string[] {
  const date = new Date(Date.UTC(year, month - 1, dayOfMonth));
  const exists = date.getUTCMonth() === month - 1 && date.getUTCDate() === dayOfMonth;
  return exists && year >= 1000 && year <= 9999 ? [date.toISOString().slice(0, 10)] : [];
}
