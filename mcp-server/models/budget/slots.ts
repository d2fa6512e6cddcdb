import { HEARTBEAT_MS } from '../../store/holder.ts';
import type { Model } from '../roster.ts';
import { type Lease, sumOver } from './ledger.ts';

/** One run's share of the calls that each model takes at once. Runs that wait are served in turn. */
export class Slots {
  private readonly calls = new Map<string, number>();
  private leased = new Map<string, number>();
  /** Models that another run waits for. Their slots are used once and given back. */
  private contested = new Set<string>();
  private waiting = new Map<string, number>();
  private waitedBefore = new Map<string, number>();
  private others: readonly Lease[] = [];
  private rivals: readonly Lease[] = [];

  /** Whether a call can start without a look at the ledger. */
  hasSpare({ id, maxConcurrent }: Model): boolean {
    return !maxConcurrent || (!this.contested.has(id) && this.callsTo(id) < (this.leased.get(id) ?? 0));
  }

  /** Gives back all that is not in use. A place in line is kept only by asking again. */
  renew(others: readonly Lease[], now: number): void {
    this.others = others;
    // A suspended process must not keep its place in line.
    this.rivals = others.filter(({ heartbeat }) => now - heartbeat < 2 * HEARTBEAT_MS);
    this.contested = new Set(this.rivals.flatMap(({ waiting }) => Object.keys(waiting)));
    this.leased = new Map(this.calls);
    this.waitedBefore = this.waiting;
    this.waiting = new Map();
  }

  /** Leases room for one more call, or takes a place in line. */
  lease({ id, maxConcurrent }: Model, now: number): boolean {
    if (!maxConcurrent) return true;
    const own = this.callsTo(id);
    const free = maxConcurrent - own - sumOver(this.others, ({ slots }) => slots[id]);
    const since = this.waitedBefore.get(id) ?? Infinity;
    const ahead = this.rivals.filter(({ waiting }) => (waiting[id] ?? Infinity) < since).length;
    if (free <= ahead) {
      this.waiting.set(id, Math.min(since, now));
      return false;
    }
    this.waitedBefore.delete(id);
    this.leased.set(id, own + (this.others.length ? 1 : free));
    return true;
  }

  enter({ id, maxConcurrent }: Model): void {
    if (maxConcurrent) this.calls.set(id, this.callsTo(id) + 1);
  }

  leave({ id }: Model): void {
    if (this.callsTo(id) > 1) this.calls.set(id, this.callsTo(id) - 1);
    else this.calls.delete(id);
  }

  record(): Pick<Lease, 'slots' | 'calls' | 'waiting'> {
    return {
      slots: Object.fromEntries(this.leased),
      calls: Object.fromEntries(this.calls),
      waiting: Object.fromEntries(this.waiting),
    };
  }

  private callsTo(id: string): number {
    return this.calls.get(id) ?? 0;
  }
}
