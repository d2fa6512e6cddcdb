import { foldName } from '../../config-schema/reading/names.ts';
import type { Role } from '../../config-schema/roles.ts';
import type { Model } from '../models/roster.ts';
import { NEUTRAL_SCORE, scoreOf, weightedMean } from '../models/scores.ts';
import type { Resources } from './resources.ts';

/** People tag models broadly, and roles ask narrowly. */
const IMPLIED: Record<string, string[]> = {
  coding: ['debugging', 'refactoring', 'testing', 'validation', 'codereview', 'patterns'],
  reasoning: ['planning', 'analysis', 'systemdesign', 'architecture', 'debugging', 'codereview', 'security'],
};

const TRAIT_WEIGHTS = { low: 1, medium: 2, high: 3 };

/** The share of the role's capabilities that the model has. Undefined if either side names none. */
function coverage(model: Model, role: Role | undefined): number | undefined {
  const required = role?.required_capabilities?.map(foldName) ?? [];
  const has = model.capabilities.map(foldName).flatMap((name) => [name, ...(IMPLIED[name] ?? [])]);
  if (!required.length || !has.length) return undefined;
  return required.filter((name) => has.includes(name)).length / required.length;
}

/** The models that are not ruled out for a role by their own capabilities; all, if every one is. */
export function capableOf(models: readonly Model[], role: Role | undefined): Model[] {
  const capable = models.filter((model) => coverage(model, role) !== 0);
  return capable.length ? capable : [...models];
}

/** From 0 to 1: what the model is said to be able to do, and what its scores show. */
export function capabilityFor(model: Model, roleName: string, { roles, scores }: Resources): number {
  const role = roles.get(roleName);
  const { dimensions = {}, role_fit_history, overall_score } = scoreOf(scores, model);
  const traits = Object.entries(role?.preferred_model_traits ?? {}).flatMap(([name, level]) => {
    const score = dimensions[name];
    return typeof score === 'number' ? { score, weight: TRAIT_WEIGHTS[level] } : [];
  });
  const shown = [weightedMean(traits) ?? overall_score, role_fit_history?.[roleName]].flatMap((score) =>
    score === undefined ? [] : { score, weight: 1 },
  );
  const scored = ((weightedMean(shown) ?? NEUTRAL_SCORE) - 1) / 9;
  const declared = coverage(model, role) ?? 0.5;
  return shown.length ? 0.75 * scored + 0.25 * declared : declared;
}
