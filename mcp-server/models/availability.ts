import type { Account } from './budget/account.ts';
import { type Setback, setbackOf } from './budget/ledger.ts';
import type { FailureKind, ModelFailure } from './failure.ts';
import { SHORT_PAUSE_MS, type Struggle } from './retry.ts';
import type { Model } from './roster.ts';
import { obstaclesOf } from './status.ts';

/** What each kind of failure says about a model, and for how long. */
const SETBACKS: Partial<Record<FailureKind, { status: Setback['status']; ms: number }>> = {
  transient: { status: 'offline', ms: 30_000 },
  rate_limit: { status: 'rate_limited', ms: 30_000 },
  unavailable: { status: 'offline', ms: 300_000 },
  key: { status: 'offline', ms: 300_000 },
  credit: { status: 'quota_exceeded', ms: 300_000 },
};
const LONGEST_SETBACK_MS = 900_000;

/** Chooses a task's model from those that have no obstacle, given by model id. It changes nothing. */
export type Picker<Choice extends object = object> = (
  obstacles: ReadonlyMap<string, string>,
) => Choice | { none: string };

/** The task on whose behalf a call is made. */
export interface Errand {
  task: string;
  /** Where calls queue, the higher goes first. */
  priority: number;
  pick: Picker;
  /** The run can do without it, so it is given up early, and that says nothing about the model. */
  optional?: boolean;
}

/**
 * Which models a run can turn to. A task leaves a model at most twice, once for a backup and once for good,
 * so it cannot go round for ever between providers that are all down.
 */
export class Availability {
  /** Models on which this run has given up for a while. */
  private readonly givenUp = new Map<string, { until: number; reason: string }>();
  /** By task, then by model. */
  private readonly left = new Map<string, Map<string, { reason: string; forGood: boolean }>>();

  constructor(
    private readonly models: readonly Model[],
    private readonly account: Pick<Account, 'ledger' | 'report'>,
    private readonly scrub: (text: string) => string,
  ) {}

  /** Turns to a model that has just failed only if there is no other. */
  choose<Choice extends object>(task: string, pick: Picker<Choice>): Choice | { none: string } {
    const choice = pick(this.toAvoid(task));
    return 'none' in choice ? pick(this.obstacles(task)) : choice;
  }

  /** By model id: why the task cannot use it now. */
  obstacles(task: string, now = Date.now()): Map<string, string> {
    const obstacles = obstaclesOf(this.models, this.account.ledger, new Date(now));
    for (const [id, { until, reason }] of this.givenUp) if (until > now) obstacles.set(id, reason);
    for (const [id, { forGood, reason }] of this.left.get(task) ?? []) if (forGood) obstacles.set(id, reason);
    return obstacles;
  }

  /** The obstacles, and the models that have just failed in any process. Those are a last resort. */
  toAvoid(task: string, now = Date.now()): Map<string, string> {
    const avoided = this.obstacles(task, now);
    for (const { id } of this.models) {
      const setback = setbackOf(this.account.ledger, id, now);
      const isBrief = setback?.status === 'rate_limited' && setback.until - now <= SHORT_PAUSE_MS;
      const reason = this.left.get(task)?.get(id)?.reason ?? (isBrief ? undefined : setback?.reason);
      if (reason && !avoided.has(id)) avoided.set(id, reason);
    }
    return avoided;
  }

  /** Whether a model in good standing could take the task over from this one. */
  hasBackup({ task, pick }: Errand, model: Model): boolean {
    if (this.left.get(task)?.has(model.id)) return false;
    return !('none' in pick(this.toAvoid(task).set(model.id, 'It is failing.')));
  }

  leave(task: string, model: Model, { message }: ModelFailure, forGood: boolean): void {
    this.left.set(task, (this.left.get(task) ?? new Map()).set(model.id, { reason: message, forGood }));
  }

  answered(model: Model): void {
    this.givenUp.delete(model.id);
    this.account.report(model.id);
  }

  /** Holds back every call to the model, as its provider asked. */
  pause(model: Model, { message }: ModelFailure, ms: number): void {
    this.account.report(model.id, this.setback('rate_limited', ms, message));
  }

  /** Tells all processes that the model is in trouble. If that is `final`, this run stops trying it too. */
  failed(model: Model, { failure, elapsedMs }: Struggle, final: boolean): void {
    const rule = SETBACKS[failure.kind];
    if (!rule) return;
    // The longer it took to find out, the longer before anyone tries again.
    const ms = Math.max(rule.ms, failure.details.retryAfterMs ?? elapsedMs);
    const setback = this.setback(rule.status, ms, failure.message);
    this.account.report(model.id, setback);
    if (final) this.givenUp.set(model.id, setback);
  }

  private setback(status: Setback['status'], ms: number, message: string): Setback {
    const until = Date.now() + Math.ceil(Math.min(ms, LONGEST_SETBACK_MS));
    return { status, until, reason: this.scrub(message) };
  }
}
