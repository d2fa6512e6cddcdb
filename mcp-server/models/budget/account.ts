import { HEARTBEAT_MS, thisProcess } from '../../store/holder.ts';
import type { StoredFile } from '../../store/stored-file.ts';
import { ModelFailure } from '../failure.ts';
import type { Model } from '../roster.ts';
import { fitCall, fullGrant, type Grant, leastGrant, type Quote } from './grant.ts';
import {
  type CostReader,
  isQuotaUsedUp,
  type Lease,
  type Ledger,
  post,
  requestsOf,
  settleAbandoned,
  spentInMonth,
} from './ledger.ts';

export interface AccountTerms {
  ledger: StoredFile<Ledger>;
  runId: string;
  folder: string;
  /** What the run has cost before this process took it up. */
  spent: number;
  runBudget?: number;
  monthlyBudget?: number;
  costOfRun: CostReader;
  /** Hears the month's total whenever it is brought up to date. */
  onMonth?(spent: number): void;
}

export interface Reservation extends Grant {
  /** The part of the amount that is charged per request. */
  overage: number;
  settle(cost: number): void;
}

export class OverBudget extends Error {
  constructor(
    readonly limit: 'run' | 'month',
    /** The least that the refused call would have had to reserve. */
    readonly needed: number,
  ) {
    super(`The ${limit}'s budget cannot pay for the next call.`);
  }
}

const SYNC_MS = 200;
const POLL_MS = 50;
/** A lease takes this share of what the month has left, so that most calls need not touch the ledger. */
const SLICE = 1 / 16;

/**
 * A run's dealings with the shared ledger. Money and model slots are leased under the ledger's lock, and
 * calls are reserved against the lease in memory. The sum of all leases and the month's spending never
 * passes the monthly budget, so neither can the calls.
 */
export class Account {
  private spent: number;
  private readonly inFlight = new Set<{ model: string; amount: number }>();
  /** The run's cost may rise to this without another lease. */
  private ceiling = 0;
  private slots: Record<string, number> = {};
  private readonly wants = new Set<string>();
  private readonly waiters = new Set<() => void>();
  private lastActive = 0;
  private lastSync = 0;
  private timer?: NodeJS.Timeout;

  constructor(private readonly terms: AccountTerms) {
    this.spent = terms.spent;
  }

  /** Enters the run in the ledger, so that its spending is found if this process dies. */
  async open(): Promise<void> {
    await this.sync(() => undefined);
    this.timer = setInterval(() => this.tick(), SYNC_MS).unref();
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    await this.sync((ledger) => delete ledger.leases[this.terms.runId]);
  }

  /** Waits until the worst case of a call is covered. Throws `OverBudget` if it never can be. */
  async reserve(model: Model, quote: Quote, signal: AbortSignal): Promise<Reservation> {
    for (;;) {
      signal.throwIfAborted();
      const outcome =
        this.fromLease(model, quote) ??
        (await this.sync((ledger, lease) => this.fromLedger(ledger, lease, model, quote)));
      if (outcome instanceof Error) throw outcome;
      if (outcome !== 'wait') return outcome;
      await this.nextChance();
    }
  }

  private get reserved(): number {
    let sum = 0;
    for (const { amount } of this.inFlight) sum += amount;
    return sum;
  }

  private get runLeft(): number {
    return (this.terms.runBudget ?? Infinity) - this.spent;
  }

  private callsTo(modelId: string): number {
    let calls = 0;
    for (const { model } of this.inFlight) if (model === modelId) calls++;
    return calls;
  }

  /** The fast path. Undefined where only the ledger can tell. */
  private fromLease(model: Model, quote: Quote): Reservation | 'wait' | undefined {
    if (model.pricing.quota) return undefined;
    if (model.maxConcurrent && this.callsTo(model.id) >= (this.slots[model.id] ?? 0)) return undefined;
    const { reserved, runLeft } = this;
    const grant = fitCall(quote, runLeft - reserved, runLeft);
    if (grant === 'wait') return grant;
    if (grant === 'over_budget') return undefined;
    const covered = grant.amount === 0 || this.spent + reserved + grant.amount <= this.ceiling;
    return covered ? this.hold(model, grant, 0) : undefined;
  }

  private fromLedger(ledger: Ledger, lease: Lease, model: Model, base: Quote): Reservation | Error | 'wait' {
    const now = new Date();
    const { quota } = model.pricing;
    const requests = quota && requestsOf(ledger, model.id, quota, now);
    const overage = quota && requests && isQuotaUsedUp(requests, quota) ? quota.overageRate : 0;
    if (overage === undefined) {
      return new ModelFailure(
        'unavailable',
        `${model.id} has used up its request quota and has no overage_rate.`,
      );
    }
    const others = Object.values(ledger.leases).filter((other) => other !== lease);
    const quote = { ...base, fixed: base.fixed + overage };
    const { reserved, runLeft } = this;
    const monthLeft = (this.terms.monthlyBudget ?? Infinity) - spentInMonth(ledger, now);
    const monthFree = monthLeft - reserved - sum(others.map(({ held }) => held));
    const grant = fitCall(quote, Math.min(runLeft - reserved, monthFree), Math.min(runLeft, monthLeft));
    if (grant === 'over_budget')
      return new OverBudget(runLeft <= monthLeft ? 'run' : 'month', leastGrant(quote).amount);
    if (grant === 'wait' || !this.takeSlot(model, others)) return 'wait';

    if (requests)
      ledger.requests[model.id] = { ...requests, daily: requests.daily + 1, monthly: requests.monthly + 1 };
    const slice = Math.min((monthFree - grant.amount) * SLICE, 64 * fullGrant(quote).amount);
    this.ceiling = this.spent + reserved + grant.amount + Math.max(0, slice);
    return this.hold(model, grant, overage);
  }

  private takeSlot(model: Model, others: Lease[]): boolean {
    const { id, maxConcurrent } = model;
    if (!maxConcurrent) return true;
    const own = this.callsTo(id);
    const free = maxConcurrent - own - sum(others.map(({ slots }) => slots[id] ?? 0));
    const rivals = others.filter(({ wants }) => wants.includes(id)).length;
    // A run that has been waiting goes before one that has just had its turn.
    if (free <= (this.wants.has(id) ? 0 : rivals)) {
      this.wants.add(id);
      return false;
    }
    this.wants.delete(id);
    this.slots[id] = own + (others.length ? 1 : free);
    return true;
  }

  private hold(model: Model, grant: Grant, overage: number): Reservation {
    const call = { model: model.id, amount: grant.amount };
    this.inFlight.add(call);
    this.lastActive = Date.now();
    const settle = (cost: number): void => {
      if (!this.inFlight.delete(call)) return;
      this.spent += cost;
      this.lastActive = Date.now();
      for (const wake of this.waiters) wake();
    };
    return { ...grant, overage, settle };
  }

  /** Posts what was spent and gives back what is not in use, then lets `change` take more. */
  private async sync<R>(change: (ledger: Ledger, lease: Lease) => R): Promise<R> {
    const { runId, folder, costOfRun, onMonth } = this.terms;
    let month = 0;
    try {
      return await this.terms.ledger.update((ledger) => {
        settleAbandoned(ledger, costOfRun);
        const fresh = {
          holder: thisProcess(),
          heartbeat: 0,
          folder,
          posted: this.spent,
          held: 0,
          slots: {},
          wants: [],
        };
        const lease: Lease = ledger.leases[runId] ?? fresh;
        ledger.leases[runId] = lease;
        post(ledger, lease, this.spent, new Date());
        month = spentInMonth(ledger, new Date());
        this.ceiling = this.spent + this.reserved;
        this.slots = Object.fromEntries([...this.inFlight].map(({ model }) => [model, this.callsTo(model)]));
        const result = change(ledger, lease);
        this.lastSync = Date.now();
        Object.assign(lease, {
          held: this.ceiling - this.spent,
          slots: { ...this.slots },
          wants: [...this.wants],
        });
        // An unchanged ledger is not written, which keeps waiting cheap.
        if (this.lastSync - lease.heartbeat >= HEARTBEAT_MS) lease.heartbeat = this.lastSync;
        return result;
      });
    } catch (error) {
      // The ledger does not know of anything taken just now.
      this.ceiling = 0;
      this.slots = {};
      throw error;
    } finally {
      if (month) onMonth?.(month);
    }
  }

  private tick(): void {
    const quiet = Date.now() - this.lastSync;
    const stale = this.lastActive + SYNC_MS >= this.lastSync;
    if (quiet < (stale ? SYNC_MS : HEARTBEAT_MS)) return;
    if (!this.waiters.size) this.wants.clear();
    // A failure here shows again, to someone who can act on it, at the next reservation.
    this.sync(() => undefined).catch(() => {});
  }

  /** A call of this run has settled, or another process has had time to give something back. */
  private nextChance(): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.waiters.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, POLL_MS * (1 + this.waiters.size / 4));
      this.waiters.add(wake);
    });
  }
}

function sum(figures: number[]): number {
  return figures.reduce((total, figure) => total + figure, 0);
}
