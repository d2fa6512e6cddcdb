import type { Model } from '../roster.ts';
import type { Ledger, Traffic } from './ledger.ts';

/** A minute, and a margin for the part of a second that is not recorded and for the way to the provider. */
const WINDOW_SECONDS = 62;

export function isPaced({ config }: Model): boolean {
  return config.requests_per_minute !== undefined || config.tokens_per_minute !== undefined;
}

/** Whether a request of this size keeps within the model's limits per minute. */
export function hasRoomFor(tokens: number, model: Model, ledger: Ledger, now: number): boolean {
  const recent = lastMinute(ledger, model.id, now);
  const total = (field: 'requests' | 'tokens'): number => recent.reduce((sum, sent) => sum + sent[field], 0);
  const { requests_per_minute: mostRequests = Infinity, tokens_per_minute: mostTokens = Infinity } =
    model.config;
  // A request that is larger than the whole limit goes alone; the provider has the last word on it.
  return !recent.length || (total('requests') < mostRequests && total('tokens') + tokens <= mostTokens);
}

/** Returns the second under which the request is counted. */
export function countRequest(ledger: Ledger, modelId: string, tokens: number, now: number): number {
  const second = Math.floor(now / 1000);
  const recent = lastMinute(ledger, modelId, now);
  const current = recent.find((sent) => sent.second === second) ?? { second, requests: 0, tokens: 0 };
  if (!current.requests) recent.push(current);
  current.requests++;
  current.tokens += tokens;
  ledger.traffic[modelId] = recent;
  return second;
}

/** The difference between the tokens that a request used and those that it was counted with. */
export interface Correction {
  model: string;
  second: number;
  tokens: number;
}

export function correctTokens(ledger: Ledger, { model, second, tokens }: Correction): void {
  const sent = ledger.traffic[model]?.find((each) => each.second === second);
  if (sent) sent.tokens = Math.max(0, sent.tokens + tokens);
}

function lastMinute(ledger: Ledger, modelId: string, now: number): Traffic[] {
  return (ledger.traffic[modelId] ?? []).filter(
    ({ second }) => Math.abs(now / 1000 - second) < WINDOW_SECONDS,
  );
}
