import * as z from 'zod';

export const amount = z.number().min(0);
export const count = z.number().int().min(1);
export const name = z.string().trim().min(1);

/** Safe as a file name and on a command line, in any script. */
export const identifier = name.max(100).regex(/^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_. -]*$/u, {
  error: 'may hold only letters, digits, spaces, "_", "." and "-".',
});

export const currency = z
  .string()
  .trim()
  .regex(/^[A-Za-z]{3}$/, { error: 'must be a three-letter currency code such as USD.' })
  .toUpperCase();

/** Fields that every stored file may carry. */
export const stamp = {
  version: z.string().optional().describe('Format version.'),
  last_updated: z.string().optional().describe('When Teamwork last wrote the file.'),
};

/** A calendar day in any spelling that has one reading; parsed to `YYYY-MM-DD`. */
export const day = z.string().transform((text, context) => {
  const [only, other] = readDay(text.trim());
  if (only && !other) return only;
  const cause = only ? `could be ${only} or ${other}` : 'is not a date';
  context.addIssue({ code: 'custom', message: `"${text}" ${cause}. Write it as YYYY-MM-DD.` });
  return z.NEVER;
});

const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];

/** Every day that the text could mean. */
function readDay(text: string): string[] {
  const date = text.replace(/(T|,? +)\d{1,2}:\d\d.*$/i, '').replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3');
  const numbers = date.match(/\d+/g)?.map(Number) ?? [];
  const month = MONTHS.findIndex((short) => date.toLowerCase().includes(short)) + 1;
  const [a = 0, b = 0, c = 0] = numbers;
  if (numbers.length !== (month ? 2 : 3)) return [];
  if (month) return a > 31 ? isoDay(a, month, b) : isoDay(b, month, a);
  if (a > 31) return isoDay(a, b, c);
  return [...new Set([...isoDay(c, a, b), ...isoDay(c, b, a)])];
}

function isoDay(year: number, month: number, dayOfMonth: number): string[] {
  const date = new Date(Date.UTC(year, month - 1, dayOfMonth));
  const exists = date.getUTCMonth() === month - 1 && date.getUTCDate() === dayOfMonth;
  return exists && year >= 1000 && year <= 9999 ? [date.toISOString().slice(0, 10)] : [];
}
