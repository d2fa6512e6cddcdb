import { join } from 'node:path';
import * as z from 'zod';
import { stamp } from '../../../config-schema/fields.ts';
import { holderSchema, isHeld } from '../../store/holder.ts';
import type { Places } from '../../store/places.ts';
import { StoredFile } from '../../store/stored-file.ts';
import { roundMoney } from '../../text.ts';
import { dayOf, monthOf, type Quota } from '../pricing.ts';

/** What one live run may use without asking again. It counts as spent until it is settled. */
const leaseSchema = z.looseObject({
  holder: holderSchema,
  heartbeat: z.number(),
  /** The run's folder, whose journal settles the lease if the holder dies. */
  folder: z.string(),
  /** How much of the run's cost the months already include. */
  posted: z.number(),
  /** The most that the run may add to that. */
  held: z.number(),
  /** By model: how many calls the run may have in flight. */
  slots: z.record(z.string(), z.number()),
  /** Models for which the run is waiting for a slot. */
  wants: z.array(z.string()),
});

const requestsSchema = z.looseObject({
  day: z.string(),
  daily: z.number(),
  monthly: z.number(),
  /** The user's own counts when they were last taken in, so that they are taken in once. */
  adopted: z.string(),
});

const ledgerSchema = z.looseObject({
  ...stamp,
  months: z.record(z.string(), z.looseObject({ spent: z.number() })).default({}),
  requests: z.record(z.string(), requestsSchema).default({}),
  leases: z.record(z.string(), leaseSchema).default({}),
});

export type Ledger = z.output<typeof ledgerSchema>;
export type Lease = z.output<typeof leaseSchema>;
export type Requests = z.output<typeof requestsSchema>;

export function ledgerFile(places: Places): StoredFile<Ledger> {
  return new StoredFile(join(places.sharedData, 'ledger.json'), ledgerSchema);
}

export function spentInMonth(ledger: Ledger, now: Date): number {
  return ledger.months[monthOf(now)]?.spent ?? 0;
}

/** Brings the month up to date with a run's total cost. */
export function post(ledger: Ledger, lease: Lease, runCost: number, now: Date): void {
  if (runCost <= lease.posted) return;
  const month = monthOf(now);
  ledger.months[month] = {
    ...ledger.months[month],
    spent: roundMoney(spentInMonth(ledger, now) + runCost - lease.posted),
  };
  lease.posted = runCost;
}

export function isAbandoned(lease: Lease): boolean {
  return !isHeld(lease.holder, lease.heartbeat);
}

/** Reads a run's total cost, calls in flight included, from its folder. Undefined if the run is gone. */
export type CostReader = (folder: string) => number | undefined;

/** Closes the leases of processes that died, charging what their journals show. */
export function settleAbandoned(ledger: Ledger, costOfRun: CostReader): void {
  for (const [runId, lease] of Object.entries(ledger.leases)) {
    if (!isAbandoned(lease)) continue;
    post(ledger, lease, costOfRun(lease.folder) ?? lease.posted + lease.held, new Date(lease.heartbeat));
    delete ledger.leases[runId];
  }
}

/** A model's request counts as of `now`. */
export function requestsOf(ledger: Ledger, modelId: string, quota: Quota, now: Date): Requests {
  const stored = ledger.requests[modelId];
  const day = dayOf(now);
  const adopted = `${quota.usedElsewhere.daily}/${quota.usedElsewhere.monthly}`;
  const floor = stored?.adopted === adopted ? { daily: 0, monthly: 0 } : quota.usedElsewhere;
  return {
    day,
    adopted,
    daily: Math.max(floor.daily, stored?.day === day ? stored.daily : 0),
    monthly: Math.max(floor.monthly, stored?.day.startsWith(monthOf(now)) ? stored.monthly : 0),
  };
}

export function isQuotaUsedUp(requests: Requests, quota: Quota): boolean {
  return requests.daily >= (quota.daily ?? Infinity) || requests.monthly >= (quota.monthly ?? Infinity);
}
