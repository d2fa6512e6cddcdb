import { t } from '../words.ts';
import type { Check, Dialog } from './dialog.ts';

/* Hints while the user types. The server checks everything again before it saves. */

export const filled: Check = (text) => (text ? undefined : t('This cannot be empty.'));

export const amount: Check = (text) =>
  /^(\d+\.?\d*|\.\d+)(e-\d+)?$/.test(text) ? undefined : t('Enter a number such as 20 or 0.5.');

export const count: Check = (text) =>
  /^[1-9]\d{0,14}$/.test(text) ? undefined : t('Enter a whole number above 0.');

export const percentage: Check = (text) =>
  amount(text) || Number(text) > 100 ? t('Enter a number from 0 to 100.') : undefined;

export const day: Check = (text) =>
  new Date(text).toJSON()?.slice(0, 10) === text ? undefined : t('Enter a date as YYYY-MM-DD.');

export const address: Check = (text) =>
  URL.canParse(text) && /^https?:\/\/[^@/]+(\/|$)/i.test(text)
    ? undefined
    : t('Enter an http:// or https:// address without a password.');

export const key: Check = (text) =>
  /^[!#-&(-~]+$/.test(text)
    ? undefined
    : t('A key has only Latin letters, digits and signs, without spaces or quotes.');

export function newName(taken: readonly string[]): Check {
  return (text) => {
    if (taken.some((name) => name.toLowerCase() === text.toLowerCase())) return t('That name is taken.');
    return /^[\p{L}\p{N}][\p{L}\p{M}\p{N}_.-]{0,99}$/u.test(text)
      ? undefined
      : t('Use letters, digits, "_", "." and "-".');
  };
}

export function optional(check: Check): Check {
  return (text) => (text ? check(text) : undefined);
}

/** Undefined for an empty answer, where the check allows one. */
export async function askNumber(
  dialog: Dialog,
  prompt: string,
  check: Check,
  value?: number,
): Promise<number | undefined> {
  const text = await dialog.input({ prompt, check, value });
  return text ? Number(text) : undefined;
}
