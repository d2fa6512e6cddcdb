import type { Model } from '../models/roster.ts';
import { type Choice, route } from '../models/router.ts';
import { isFailure, openAttempt, type TaskState } from './state.ts';
import type { Team } from './task.ts';

export interface ModelPool {
  models: ReadonlyMap<string, Model>;
  /** By model id: why it cannot be used. */
  obstacles: ReadonlyMap<string, string>;
}

/** The model for a task's next attempt, or why there is none. */
export function chooseModel(
  current: TaskState,
  team: Team,
  pool: ModelPool,
): Choice<Model> | { none: string } {
  const { task } = current;
  const member = team.members.find(({ role }) => role === task.role);
  const usable = (id: string | undefined): Model[] => {
    const model = id === undefined || pool.obstacles.has(id) ? undefined : pool.models.get(id);
    return model ? [model] : [];
  };
  const open = openAttempt(current);
  const [resumed] = usable(open?.model);
  if (open && resumed) return { model: resumed, reason: open.reason };

  const allowed = task.model ? [task.model] : (member?.candidates ?? [...pool.models.keys()]);
  const candidates = allowed.flatMap(usable);
  if (!candidates[0]) {
    const reasons = allowed.map((id) => pool.obstacles.get(id) ?? `${id} is not configured any more.`);
    return { none: [...new Set(reasons)].join(' ') };
  }
  if (task.model) return { model: candidates[0], reason: 'The task is pinned to it.' };

  const failed = current.attempts.filter(isFailure).map(({ model }) => model);
  const [preferred] = usable(task.preferredModel ?? (task.check === undefined ? member?.model : undefined));
  if (preferred && !failed.includes(preferred.id)) {
    return { model: preferred, reason: `It holds the ${task.role} role.` };
  }
  return route(candidates, failed);
}
