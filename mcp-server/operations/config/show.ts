import * as z from 'zod';
import { ledgerFile, settleAbandoned, spentInMonth } from '../../models/budget/ledger.ts';
import { budgetAlert } from '../../models/budget/month.ts';
import { loadRoster, lookUpHost, type Model, modelProblems } from '../../models/roster.ts';
import { maskKey } from '../../models/secrets.ts';
import { statusOf } from '../../models/status.ts';
import { costOfRun } from '../../runs/reader.ts';
import { providersFile } from '../../store/config-files.ts';
import { money, roundMoney } from '../../text.ts';
import { columns } from '../columns.ts';
import { defineOperation } from '../operation.ts';

export const showConfig = defineOperation({
  summary: 'Show providers, models, host model and budget',
  input: z.object({}),
  async handle(places) {
    const roster = await loadRoster(places);
    const { source, currency } = roster;
    const config = source.value;
    const now = new Date();
    const ledger = ledgerFile(places).read().value;
    settleAbandoned(ledger, costOfRun);
    const spent = spentInMonth(ledger, now);
    const host = lookUpHost(roster);
    const limit = config.budget?.max_monthly_cost;

    const rows = config.providers.flatMap((provider, index) => {
      const models = roster.models.filter(({ position }) => position.provider === index);
      if (!models.length) return [[`${provider.name}/`, 'no models yet', '', '']];
      return models.map((model) => [
        model.id + (model === host ? ' (host)' : ''),
        describePrice(model, currency),
        statusOf(model, ledger, now).status,
        provider.api_key ? maskKey(provider.api_key) : 'no key',
      ]);
    });
    const text = [
      providersFile(places).path,
      columns([['MODEL', 'PRICE', 'STATUS', 'KEY'], ...rows]),
      `Spent this month: ${money(spent, currency)}${limit === undefined ? ', with no limit' : ` of ${money(limit, currency)}`}`,
    ].join('\n\n');
    const providers = config.providers.map((provider) =>
      provider.api_key ? { ...provider, api_key: maskKey(provider.api_key) } : provider,
    );
    const problems = [...('id' in host ? [] : [host]), ...modelProblems(roster, roster.models)].map(
      source.describe,
    );
    const warnings = [...problems, ...source.warnings, budgetAlert(config, spent) ?? []].flat();
    return { data: { ...config, providers }, text, warnings };
  },
});

export function describePrice(
  { pricing, config }: Pick<Model, 'pricing' | 'config'>,
  currency: string,
): string {
  const { tokens, quota, validUntil } = pricing;
  const perMillion = (price: number): string => money(roundMoney(price * 1e6), currency);
  const perToken =
    tokens.input || tokens.output
      ? `${perMillion(tokens.input)} in, ${perMillion(tokens.output)} out per 1M`
      : '';
  if (quota) {
    const overage = quota.overageRate === undefined ? '' : `then ${money(quota.overageRate, currency)} each`;
    const limits = [
      quota.daily !== undefined && `${quota.daily}/day`,
      quota.monthly !== undefined && `${quota.monthly}/month`,
    ];
    return [...limits, overage, perToken].filter(Boolean).join(', ');
  }
  if (config.pricing_model === 'subscription')
    return validUntil ? `subscription until ${validUntil}` : 'subscription';
  return perToken || 'no charge set';
}
