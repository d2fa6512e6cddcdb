import type { ModelConfig } from '../../config-schema/providers.ts';
import type { ModelOffer } from '../../mcp-server/operations/editor/wizard.ts';
import { roundMoney } from '../../mcp-server/text.ts';
import { amount, askNumber, count, day, optional } from '../dialog/checks.ts';
import { type PricingKind, perMillion, t } from '../words.ts';
import type { Setup } from './edit.ts';

type Ask = (setup: Setup, model: ModelConfig) => Promise<Partial<ModelConfig>>;

/** What each pricing model asks, and the fields that go when the user leaves it for another. */
const KINDS: Record<PricingKind, { ask: Ask; fields: string[] }> = {
  pay_per_use: {
    ask: askTokenPrices,
    fields: [
      'input_cost_per_1k',
      'output_cost_per_1k',
      'cached_input_cost_per_1k',
      'cache_write_cost_per_1k',
    ],
  },
  subscription: { ask: askSubscription, fields: ['subscription_cost', 'valid_from', 'valid_until'] },
  tiered_usage: { ask: askQuota, fields: ['daily_quota', 'monthly_quota', 'overage_rate'] },
};

/** Changes the offer in place. */
export async function askPricing(setup: Setup, offer: ModelOffer): Promise<void> {
  const model = offer.config;
  const kind = await setup.dialog.pick<PricingKind>(
    t('How do you pay for {0}?', model.name),
    [
      { value: 'pay_per_use', label: t('Per token') },
      { value: 'subscription', label: t('Subscription') },
      { value: 'tiered_usage', label: t('A quota of requests') },
    ],
    offer.kind,
  );
  if (kind !== offer.kind) for (const field of KINDS[offer.kind].fields) delete model[field];
  Object.assign(model, { pricing_model: kind }, await KINDS[kind].ask(setup, model));
  if (model.currency) model.currency = setup.currency;
  Object.assign(offer, { kind, priced: true });
}

async function askTokenPrices({ dialog, currency }: Setup, model: ModelConfig): ReturnType<Ask> {
  const ask = async (prompt: string, old: number | undefined): Promise<number> =>
    roundMoney(((await askNumber(dialog, prompt, amount, old && perMillion(old))) ?? 0) / 1000);
  const { name, input_cost_per_1k: input, output_cost_per_1k: output } = model;
  return {
    input_cost_per_1k: await ask(
      t('{0}: the price of a million input tokens, in {1}', name, currency),
      input,
    ),
    output_cost_per_1k: await ask(
      t('{0}: the price of a million output tokens, in {1}', name, currency),
      output,
    ),
  };
}

async function askSubscription({ dialog, currency }: Setup, model: ModelConfig): ReturnType<Ask> {
  const fee = t(
    '{0}: the fee in {1}, which does not count against the budget (optional)',
    model.name,
    currency,
  );
  const subscription_cost = await askNumber(dialog, fee, optional(amount), model.subscription_cost);
  const lastDay = await dialog.input({
    prompt: t('{0}: the last day of the subscription (optional)', model.name),
    value: model.valid_until,
    example: 'YYYY-MM-DD',
    check: optional(day),
  });
  return { subscription_cost, valid_until: lastDay || undefined };
}

async function askQuota({ dialog, currency }: Setup, model: ModelConfig): ReturnType<Ask> {
  const { name } = model;
  const daily = t('{0}: requests a day (empty for no daily limit)', name);
  const daily_quota = await askNumber(dialog, daily, optional(count), model.daily_quota);
  const monthly = t('{0}: requests a month', name);
  const monthly_quota = await askNumber(
    dialog,
    monthly,
    daily_quota ? optional(count) : count,
    model.monthly_quota,
  );
  const beyond = t(
    '{0}: the price in {1} of a request beyond the quota (empty to stop there)',
    name,
    currency,
  );
  const overage_rate = await askNumber(dialog, beyond, optional(amount), model.overage_rate);
  return { daily_quota, monthly_quota, overage_rate };
}
