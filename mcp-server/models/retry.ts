import { LONGEST_WAIT_MS, type ModelFailure } from './failure.ts';

/** How a call has fared so far. */
export interface Struggle {
  failure: ModelFailure;
  tries: number;
  /** Spent on tries that failed, and between them. */
  elapsedMs: number;
}

const FIRST_DELAY_MS = 250;
/** Together about half a minute for an outage, and more than the minute by which rate limits are counted. */
const LONGEST_DELAY_MS = { transient: 8_000, rate_limit: 30_000 };
const MOST_TRIES = 10;
const MOST_TRIES_IF_REFUSED = 6;
/** Silent streams take minutes each, and each may be billed. */
const LONGEST_STRUGGLE_MS = 600_000;
/** A pause up to this long is no reason to go to a model that was second choice. */
export const SHORT_PAUSE_MS = 10_000;

/** How long to wait before the next try, or undefined to give up. `chance` is in [0, 1). */
export function retryDelay({ failure, tries, elapsedMs }: Struggle, chance: number): number | undefined {
  const { kind, details } = failure;
  if (kind !== 'transient' && kind !== 'rate_limit') return undefined;
  if (tries >= (details.refused ? MOST_TRIES_IF_REFUSED : MOST_TRIES)) return undefined;
  if (tries >= 3 && elapsedMs > LONGEST_STRUGGLE_MS) return undefined;
  const backOff = Math.min(FIRST_DELAY_MS * 2 ** (tries - 1), LONGEST_DELAY_MS[kind]);
  const asked = details.retryAfterMs;
  if (asked === undefined) return backOff * (0.5 + chance / 2);
  return asked > LONGEST_WAIT_MS ? undefined : asked + chance * FIRST_DELAY_MS;
}

/**
 * Whether this is more than a hiccup, so that another model had better take over. That one starts afresh,
 * so a conversation that is `underWay`, and paid for, is given more time.
 */
export function isOutage({ failure, tries, elapsedMs }: Struggle, underWay: boolean): boolean {
  if (failure.kind === 'rate_limit') {
    return !underWay && elapsedMs + (failure.details.retryAfterMs ?? 0) > SHORT_PAUSE_MS;
  }
  return underWay ? tries >= 6 || (tries >= 2 && elapsedMs > 60_000) : tries >= 3 || elapsedMs > 30_000;
}
