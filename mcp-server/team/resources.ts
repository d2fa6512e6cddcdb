import type { ScoresFile } from '../../config-schema/scores.ts';
import { type Ledger, ledgerFile } from '../models/budget/ledger.ts';
import { loadRoster, type Model, modelProblems, type Roster } from '../models/roster.ts';
import { obstaclesOf } from '../models/status.ts';

import { scoresFile } from '../store/config-files.ts';
import type { Places } from '../store/places.ts';
import { loadRoles, type Roles } from './roles.ts';

/** What there is to build a team from, read once so that the decisions made on it are pure. */
export interface Resources {
  roster: Roster;
  roles: Roles;
  scores: ScoresFile;
  ledger: Ledger;
  now: Date;
  /** By model id: why it cannot be used. */
  obstacles: ReadonlyMap<string, string>;
  warnings: string[];
}

export async function loadResources(places: Places): Promise<Resources> {
  const roster = await loadRoster(places);
  const { roles, warnings } = loadRoles(places);
  const ledger = ledgerFile(places).read().value;
  const now = new Date();
  return {
    roster,
    roles,
    scores: scoresFile(places).read().value,
    ledger,
    now,
    obstacles: obstaclesOf(roster.models, ledger, now),
    warnings: [...roster.source.warnings, ...warnings],
  };
}

export function usableModels({ roster, obstacles }: Resources): Model[] {
  return roster.models.filter(({ id }) => !obstacles.has(id));
}

/** Those that also have their key, approval and price. */
export function callableModels(resources: Resources): Model[] {
  return usableModels(resources).filter((model) => !modelProblems(resources.roster, [model]).length);
}
