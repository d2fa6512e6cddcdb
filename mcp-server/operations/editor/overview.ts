import { existsSync } from 'node:fs';
import type { ModelConfig } from '../../../config-schema/providers.ts';
import { messageOf } from '../../errors.ts';
import { requestsOf, settleAbandoned, spentInMonth } from '../../models/budget/ledger.ts';
import { budgetAlert } from '../../models/budget/month.ts';
import { pricingModelOf } from '../../models/catalogue.ts';
import { monthOf } from '../../models/pricing.ts';
import { lookUpHost, type Model, modelProblems } from '../../models/roster.ts';
import { scoreOf } from '../../models/scores.ts';
import { type ModelStatus, statusOf } from '../../models/status.ts';
import { costOfRun } from '../../runs/reader.ts';
import { providersFile } from '../../store/config-files.ts';
import type { Places } from '../../store/places.ts';
import { loadResources, type Resources } from '../../team/resources.ts';
import { type Board, readBoard } from './board.ts';
import { readTeams, type TeamRow } from './teams.ts';

export interface ModelRow extends ModelStatus {
  id: string;
  config: ModelConfig;
  kind: ReturnType<typeof pricingModelOf>;
  host: boolean;
  /** A missing key, approval or price. */
  problem?: string;
  score?: number;
  used?: { daily: number; monthly: number };
}

export interface Spending {
  month: string;
  spent: number;
  limit?: number;
  currency: string;
  alert: boolean;
}

/** What the side bar and the status bar show. */
export interface Overview {
  file: string;
  configured: boolean;
  /** Why the configuration cannot be read. Runs can be, all the same. */
  problem?: string;
  board: Board;
  teams: TeamRow[];
  models: ModelRow[];
  roles: { name: string; description?: string }[];
  spending?: Spending;
}

export async function readOverview(places: Places, runCount: number): Promise<Overview> {
  const { board, states } = readBoard(places, runCount);
  const file = providersFile(places).path;
  const teams = await readTeams(places, states);
  const overview = { file, configured: existsSync(file), board, teams, models: [], roles: [] };
  if (!overview.configured) return overview;
  try {
    const resources = await loadResources(places);
    // This copy is never written; a dead run's calls count here as they will once the ledger is next changed.
    settleAbandoned(resources.ledger, costOfRun);
    return {
      ...overview,
      models: resources.roster.models.map((model) => modelRow(model, resources)),
      roles: [...resources.roles].map(([name, { description }]) => ({ name, description })),
      spending: spendingOf(resources),
    };
  } catch (error) {
    return { ...overview, problem: messageOf(error) };
  }
}

function modelRow(model: Model, { roster, ledger, scores, now }: Resources): ModelRow {
  const { quota } = model.pricing;
  const requests = quota && requestsOf(ledger, model.id, quota, now);
  return {
    ...statusOf(model, ledger, now),
    id: model.id,
    config: model.config,
    kind: pricingModelOf(model.config),
    host: lookUpHost(roster) === model,
    problem: modelProblems(roster, [model])[0]?.message,
    score: scoreOf(scores, model).overall_score,
    used: requests && { daily: requests.daily, monthly: requests.monthly },
  };
}

function spendingOf({ roster, ledger, now }: Resources): Spending {
  const config = roster.source.value;
  const spent = spentInMonth(ledger, now);
  return {
    month: monthOf(now),
    spent,
    limit: config.budget?.max_monthly_cost,
    currency: roster.currency,
    alert: budgetAlert(config, spent) !== undefined,
  };
}
