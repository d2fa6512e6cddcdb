import { isQuotaUsedUp, type Ledger, requestsOf } from './budget/ledger.ts';
import { dayOf } from './pricing.ts';
import type { Model } from './roster.ts';

export interface ModelStatus {
  status: 'available' | 'busy' | 'expired' | 'quota_exceeded' | 'rate_limited' | 'offline';
  /** Why the model cannot be used at all. Absent when it can, now or after a wait. */
  obstacle?: string;
}

export function statusOf(model: Model, ledger: Ledger, now: Date): ModelStatus {
  const { validFrom, validUntil, quota } = model.pricing;
  const today = dayOf(now);
  const marked = model.config.status?.toLowerCase() ?? '';
  if (/^(expired|disabled|inactive|cancell?ed)$/.test(marked)) {
    return { status: 'expired', obstacle: `${model.id} is marked "${marked}" in providers.json.` };
  }
  if (validUntil && today > validUntil) {
    return { status: 'expired', obstacle: `The subscription for ${model.id} expired after ${validUntil}.` };
  }
  if (validFrom && today < validFrom) {
    return { status: 'expired', obstacle: `The subscription for ${model.id} starts only on ${validFrom}.` };
  }
  if (
    quota &&
    isQuotaUsedUp(requestsOf(ledger, model.id, quota, now), quota) &&
    quota.overageRate === undefined
  ) {
    return { status: 'quota_exceeded', obstacle: `${model.id} has used up its request quota.` };
  }
  return { status: 'available' };
}

/** By model id: why it cannot be used at all. */
export function obstaclesOf(models: readonly Model[], ledger: Ledger, now: Date): Map<string, string> {
  const obstacles = new Map<string, string>();
  for (const model of models) {
    const { obstacle } = statusOf(model, ledger, now);
    if (obstacle) obstacles.set(model.id, obstacle);
  }
  return obstacles;
}

/** What one more request costs beyond its tokens: nothing inside a quota, the overage rate beyond it. */
export function overageNow(model: Model, ledger: Ledger, now: Date): number {
  const { quota } = model.pricing;
  if (!quota || !isQuotaUsedUp(requestsOf(ledger, model.id, quota, now), quota)) return 0;
  return quota.overageRate ?? 0;
}
