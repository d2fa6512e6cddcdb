import { invalid } from '../errors.ts';
import { findModel, type Model } from '../models/roster.ts';
import { scoreOf } from '../models/scores.ts';
import { overageNow, statusOf } from '../models/status.ts';
import { listCostOfTask, TYPICAL_CALLS } from '../models/track-record.ts';
import type { Member } from '../runs/task.ts';
import { HOW_TO_SET_UP } from '../store/config-files.ts';
import { plural } from '../text.ts';
import { capabilityFor, capableOf } from './fit.ts';
import type { Resources } from './resources.ts';

/** A place in a team, which may already have its model. */
export interface Seat {
  name?: string;
  role: string;
  model?: string;
  reason?: string;
  /** The models that a meeting preferred. */
  favoured?: { ids: string[]; reason: string };
}

export interface Ranking {
  model: Model;
  score: number;
  reason: string;
}

const WEIGHTS = { capability: 0.4, 'cost efficiency': 0.3, availability: 0.2, 'workload balance': 0.1 };
const WORKLOADS = { low: 1, medium: 2, high: 3 };

/** Gives every seat a model from `pool`, with the reason. Heavier roles choose first, reviewers last. */
export function assemble(seats: readonly Seat[], pool: readonly Model[], resources: Resources): Member[] {
  const { roles, roster } = resources;
  const workloadOf = ({ role }: Seat): number => WORKLOADS[roles.get(role)?.typical_workload ?? 'medium'];
  const urgency = (seat: Seat): number => (seat.model ? 10 : seat.role === 'reviewer' ? 0 : workloadOf(seat));
  const load = new Map<string, number>();
  const members = new Map<Seat, Member>();
  for (const seat of [...seats].sort((a, b) => urgency(b) - urgency(a))) {
    const role = roles.get(seat.role);
    const capable = capableOf(pool, role);
    const authors = [...members.values()]
      .filter((member) => member.role === 'developer')
      .map(({ model }) => model);
    const { model, reason } = seat.model
      ? { model: findModel(roster.models, seat.model), reason: seat.reason ?? 'Named for this role.' }
      : bestFor(seat, pool, authors, load, resources);
    load.set(model.id, (load.get(model.id) ?? 0) + workloadOf(seat));
    members.set(seat, {
      name: seat.name ?? seat.role,
      role: seat.role,
      model: model.id,
      reason,
      candidates: [...new Set([model, ...capable].map(({ id }) => id))],
      instructions: role?.instructions ?? role?.description ?? '',
    });
  }
  return seats.map((seat) => members.get(seat) as Member);
}

function bestFor(
  { role, favoured }: Seat,
  pool: readonly Model[],
  authors: readonly string[],
  load: ReadonlyMap<string, number>,
  resources: Resources,
): Pick<Ranking, 'model' | 'reason'> {
  const isFavoured = ({ id }: Model): boolean => !!favoured?.ids.includes(id);
  const usable = pool.filter(({ id }) => !resources.obstacles.has(id));
  const others = role === 'reviewer' ? usable.filter(({ id }) => !authors.includes(id)) : [];
  const eligible = others.length ? others : usable;
  const models = new Set([...capableOf(eligible, resources.roles.get(role)), ...eligible.filter(isFavoured)]);
  const ranked = rankFor(role, [...models], load, resources);
  const best = ranked.find(({ model }) => isFavoured(model)) ?? ranked[0];
  if (!best) {
    const why = [...resources.obstacles.values()].join(' ') || `No model is configured. ${HOW_TO_SET_UP}`;
    throw invalid(`No model can take the ${role} role. ${why}`);
  }
  const apart = eligible.length < usable.length && "The developer's model was left out.";
  return {
    model: best.model,
    reason: [isFavoured(best.model) && favoured?.reason, best.reason, apart].filter(Boolean).join(' '),
  };
}

/** What a task costs on this model: as observed if it has been, and nothing within a paid-up plan. */
function costOfTask(model: Model, { scores, ledger, now }: Resources): number {
  const { sum = 1, count = 1 } = scoreOf(scores, model).track_record?.with_tools?.appetite ?? {};
  return (
    listCostOfTask(model) * (count ? sum / count : 1) +
    overageNow(model, ledger, now) * TYPICAL_CALLS.with_tools
  );
}

/** The usable models among `models`, best first. */
export function rankFor(
  role: string,
  models: readonly Model[],
  load: ReadonlyMap<string, number>,
  resources: Resources,
): Ranking[] {
  const usable = models.filter(({ id }) => !resources.obstacles.has(id));
  const dearest = Math.max(...usable.map((model) => costOfTask(model, resources)));
  const totalLoad = [...load.values()].reduce((sum, each) => sum + each, 0);
  const rankings = usable.map((model): Ranking => {
    const parts: typeof WEIGHTS = {
      capability: capabilityFor(model, role, resources),
      'cost efficiency': dearest ? 1 - costOfTask(model, resources) / dearest : 1,
      availability: statusOf(model, resources.ledger, resources.now).status === 'available' ? 1 : 0.25,
      'workload balance': totalLoad ? 1 - (load.get(model.id) ?? 0) / totalLoad : 1,
    };
    const names = Object.keys(WEIGHTS) as (keyof typeof WEIGHTS)[];
    const score = names.reduce((sum, name) => sum + WEIGHTS[name] * parts[name], 0);
    const shown = names.map((name) => `${name} ${parts[name].toFixed(2)}`).join(', ');
    return {
      model,
      score,
      reason: `Scores ${score.toFixed(2)} among ${plural(usable.length, 'candidate')}: ${shown}.`,
    };
  });
  return rankings.sort((a, b) => b.score - a.score);
}
