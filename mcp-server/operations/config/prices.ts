import type { ModelConfig } from '../../../config-schema/providers.ts';
import { invalid } from '../../errors.ts';
import { pricingModelOf } from '../../models/catalogue.ts';
import { pricingFault, pricingOf, TOKEN_PRICES, USAGE_PRICES } from '../../models/pricing.ts';
import type { Provider } from '../../models/provider.ts';
import { describePrice } from './show.ts';

const PERIOD = ['subscription_cost', 'valid_from', 'valid_until'];
const QUOTA = ['daily_quota', 'monthly_quota', 'overage_rate'];

/** For each way to pay, the fields that it passes over. */
const IGNORED = {
  pay_per_use: [...PERIOD, ...QUOTA],
  subscription: [...TOKEN_PRICES, ...QUOTA],
  tiered_usage: [],
} satisfies Record<string, string[]>;

/** Lays the given fields over a model. Prices are given in the budget's currency. */
export function withFields(model: ModelConfig, given: Partial<ModelConfig>, currency: string): ModelConfig {
  const changed = { ...model };
  if (model.currency && model.currency !== currency && USAGE_PRICES.some((field) => field in given)) {
    // The old figures must not pass for the new currency.
    for (const field of USAGE_PRICES) delete changed[field];
    changed.currency = currency;
  }
  Object.assign(changed, given);
  const kind = pricingModelOf(changed);
  const ignored = IGNORED[kind].find((field) => field in given);
  if (!ignored) return changed;
  const advice = 'Give pricing_model too, to change how it is paid for.';
  throw invalid(
    `Nothing was saved: "${model.name}" is paid as ${kind}, so ${ignored} has no effect. ${advice}`,
  );
}

/** The model's price in words. One whose cost cannot be known is refused. */
export function requirePrice(config: ModelConfig, provider: Provider, currency: string): string {
  const fault = pricingFault(config, provider, currency)?.replace(/, or run .*/, '.');
  if (fault) throw invalid(`Nothing was saved to provider "${provider.name}": ${fault}`);
  return describePrice({ config, pricing: pricingOf(config, provider) }, currency);
}
