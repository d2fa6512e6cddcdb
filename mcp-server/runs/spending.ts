import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { ProvidersConfig } from '../../config-schema/providers.ts';
import { Account, type OverBudget } from '../models/budget/account.ts';
import { ledgerFile } from '../models/budget/ledger.ts';
import { budgetAlert } from '../models/budget/month.ts';
import type { Roster } from '../models/roster.ts';
import { readProviders } from '../store/config-files.ts';
import { makeDataFolder } from '../store/places.ts';
import { money } from '../text.ts';
import type { Journal } from './journal.ts';
import { costOfRun } from './reader.ts';
import type { RunState } from './state.ts';

export async function openAccount(journal: Journal, roster: Roster): Promise<Account> {
  const { state } = journal;
  const config = followConfig(roster);
  makeDataFolder(roster.places.sharedData);
  const account = new Account({
    ledger: ledgerFile(roster.places),
    runId: state.id,
    folder: journal.folder,
    spent: state.cost,
    runBudget: state.settings.budget,
    monthlyBudget: () => config().budget?.max_monthly_cost,
    costOfRun,
    onMonth(spent) {
      const alert = budgetAlert(config(), spent);
      if (alert) journal.warn(alert);
    },
  });
  await account.open();
  return account;
}

export function explainOverBudget({ limit, needed }: OverBudget, state: RunState, roster: Roster): string {
  const amount = (figure: number | undefined): string => money(figure ?? 0, state.settings.currency);
  const next = `The next call must reserve at least ${amount(needed)}`;
  if (limit === 'run') {
    return `${next}, and ${amount(state.cost)} of the run's budget of ${amount(state.settings.budget)} is spent.`;
  }
  const monthly = amount(followConfig(roster)().budget?.max_monthly_cost);
  return `${next}, more than is left of the monthly budget of ${monthly}. Raise it with \`teamwork config set-budget\`.`;
}

/** The configuration as it is now. A file that is missing, empty or half edited lifts no limit. */
function followConfig({ places, source }: Roster): () => ProvidersConfig {
  let config = source.value;
  let seen: string | undefined;
  return () => {
    try {
      const { ino, size, mtimeMs } = statSync(join(places.config, 'providers.json'));
      const version = `${ino} ${size} ${mtimeMs}`;
      if (version === seen) return config;
      seen = version;
      const { value } = readProviders(places);
      if (value.providers.length) config = value;
    } catch {
      // The last good one holds.
    }
    return config;
  };
}
