import type { ProvidersConfig } from '../../../config-schema/providers.ts';
import { money } from '../../text.ts';
import { currencyOf } from '../roster.ts';

/** The warning that is due once the month's spending has reached the alert threshold. */
export function budgetAlert(config: ProvidersConfig, spent: number): string | undefined {
  const { max_monthly_cost: limit, alert_threshold: threshold = 0.8 } = config.budget ?? {};
  if (limit === undefined || spent === 0 || spent < limit * threshold) return undefined;
  const share = Math.round(threshold * 100);
  return `Budget alert: this month's spending has reached ${share}% of the monthly budget of ${money(limit, currencyOf(config))}.`;
}
