import { setTimeout as sleep } from 'node:timers/promises';
import { type Endpoint, endpointFor } from './access.ts';
import type { Account, Reservation } from './budget/account.ts';
import type { Prompt, Reply, Usage } from './conversation.ts';
import { type FailureKind, ModelFailure } from './failure.ts';
import { costOf, dearestInputPrice } from './pricing.ts';
import type { Provider } from './provider.ts';
import type { Model, Roster } from './roster.ts';
import { type Counted, likelyInputTokens, mostInputTokens } from './tokens.ts';
import { sendRequest } from './wire/send.ts';

/** Where a call leaves its trace. Nothing is sent before `started` has resolved. */
export interface CallLog {
  started(reserved: number): Promise<void>;
  /** `squeezed`: the budget, not the model, set the output limit. */
  finished(outcome: { reply: Reply; cost: number; ms: number; squeezed: boolean }): void;
  failed(outcome: { kind: FailureKind; message: string; cost: number }): void;
  warn(message: string): void;
}

export interface Call {
  model: Model;
  prompt: Prompt;
  counted?: Counted;
  cacheKey: string;
  log: CallLog;
  signal: AbortSignal;
}

const MOST_TRIES = 8;
const FIRST_DELAY_MS = 250;
const LONGEST_DELAY_MS = 120_000;
const LEAST_OUTPUT_LIMIT = 1024;

/** The one way to a model: reserve the worst case, send, charge what was used, and retry what may pass. */
export class ModelCaller {
  private readonly endpoints = new Map<Provider, Endpoint>();
  /** Lowered for a model whose provider rejected the default. */
  private readonly outputLimits = new Map<Model, number>();

  constructor(
    private readonly roster: Roster,
    private readonly account: Account,
  ) {}

  async call(call: Call): Promise<Reply> {
    for (let tries = 1; ; tries++) {
      try {
        return await this.tryOnce(call);
      } catch (error) {
        call.signal.throwIfAborted();
        if (!(error instanceof ModelFailure)) throw error;
        if (error.kind === 'output_limit' && this.lowerOutputLimit(call.model)) continue;
        const delay = retryDelay(error, tries, Math.random());
        if (delay === undefined) throw error;
        await sleep(delay, undefined, { signal: call.signal });
      }
    }
  }

  private async tryOnce({ model, prompt, counted, cacheKey, log, signal }: Call): Promise<Reply> {
    const endpoint = this.endpoint(model.provider);
    const prices = model.pricing.tokens;
    const room = Math.max(LEAST_OUTPUT_LIMIT, model.contextWindow - likelyInputTokens(prompt, counted));
    const maxOutputTokens = Math.min(this.outputLimits.get(model) ?? model.maxOutputTokens, room);
    const fixed = mostInputTokens(prompt, counted) * dearestInputPrice(prices);
    const quote = { fixed, perOutputToken: prices.output, maxOutputTokens };
    const reservation = await this.account.reserve(model, quote, signal);
    let cost = 0;
    try {
      await log.started(reservation.amount);
      cost = reservation.amount;
      const began = performance.now();
      const request = { ...prompt, cacheKey, maxOutputTokens: reservation.outputTokens };
      const reply = await sendRequest(endpoint, model, request, signal);
      cost = this.charge(model, reservation, reply.usage, log);
      const squeezed = reservation.outputTokens < maxOutputTokens;
      log.finished({ reply, cost, ms: Math.round(performance.now() - began), squeezed });
      return reply;
    } catch (error) {
      if (error instanceof ModelFailure) {
        const { usage, mayBeBilled } = error.details;
        cost = usage ? this.charge(model, reservation, usage, log) : mayBeBilled ? reservation.amount : 0;
        log.failed({ kind: error.kind, message: error.message, cost });
      }
      throw error;
    } finally {
      reservation.settle(cost);
    }
  }

  private charge(model: Model, reservation: Reservation, usage: Usage | undefined, log: CallLog): number {
    if (!usage) {
      if (reservation.amount > reservation.overage) {
        log.warn(`${model.id} reported no token usage, so its calls are charged at their worst case.`);
      }
      return reservation.amount;
    }
    const listed = costOf(usage, model.pricing.tokens);
    const billed = listed > 0 && this.roster.currency === 'USD' ? usage.billed : undefined;
    const cost = (billed ?? listed) + reservation.overage;
    if (cost > reservation.amount * (1 + 1e-9)) {
      log.warn(
        `${model.id} billed more than its limits and prices allow. Check its prices in providers.json.`,
      );
    }
    return cost;
  }

  private endpoint(provider: Provider): Endpoint {
    const endpoint = this.endpoints.get(provider) ?? endpointFor(provider, this.roster.places);
    this.endpoints.set(provider, endpoint);
    return endpoint;
  }

  private lowerOutputLimit(model: Model): boolean {
    const halved = Math.floor((this.outputLimits.get(model) ?? model.maxOutputTokens) / 2);
    if (halved < LEAST_OUTPUT_LIMIT) return false;
    this.outputLimits.set(model, halved);
    return true;
  }
}

/** How long to wait before the next try, or undefined to give up. `chance` is in [0, 1). */
export function retryDelay(failure: ModelFailure, tries: number, chance: number): number | undefined {
  if ((failure.kind !== 'transient' && failure.kind !== 'rate_limit') || tries >= MOST_TRIES)
    return undefined;
  const asked = failure.details.retryAfterMs;
  if (asked !== undefined) return asked > LONGEST_DELAY_MS ? undefined : asked + chance * FIRST_DELAY_MS;
  return FIRST_DELAY_MS * 2 ** (tries - 1) * (0.5 + chance / 2);
}
