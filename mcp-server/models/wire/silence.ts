import type { Provider } from '../provider.ts';

/** A timer set for longer than this fires at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/**
 * How long a stream may go without a byte, and without an event. Providers send keep-alives while a model
 * thinks, so those count for something, but a gateway may go on sending them for a model that has hung.
 */
export function silenceLimits({ silenceMs }: Provider): { bytesMs: number; eventsMs: number } {
  const bounded = (ms: number): number => Math.min(Math.ceil(ms), LONGEST_TIMER_MS);
  return { bytesMs: bounded(silenceMs), eventsMs: bounded(4 * silenceMs) };
}
