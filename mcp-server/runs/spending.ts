import { Account, type OverBudget } from '../models/budget/account.ts';
import { ledgerFile } from '../models/budget/ledger.ts';
import { budgetAlert } from '../models/budget/month.ts';
import type { Roster } from '../models/roster.ts';
import { makeDataFolder } from '../store/places.ts';
import { money } from '../text.ts';
import type { Journal } from './journal.ts';
import { costOfRun } from './reader.ts';
import type { RunState } from './state.ts';

export async function openAccount(journal: Journal, roster: Roster): Promise<Account> {
  const { state } = journal;
  const { budget } = roster.source.value;
  makeDataFolder(roster.places.sharedData);
  const account = new Account({
    ledger: ledgerFile(roster.places),
    runId: state.id,
    folder: journal.folder,
    spent: state.cost,
    runBudget: state.settings.budget,
    monthlyBudget: budget?.max_monthly_cost,
    costOfRun,
    onMonth(spent) {
      const alert = budgetAlert(roster.source.value, spent);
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
  const monthly = amount(roster.source.value.budget?.max_monthly_cost);
  return `${next}, more than is left of the monthly budget of ${monthly}. Raise it with \`teamwork config set-budget\`.`;
}
