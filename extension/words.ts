import { l10n } from 'vscode';
import type { ModelConfig } from '../config-schema/providers.ts';
import { money, roundMoney } from '../mcp-server/text.ts';
import type { Translate } from '../mcp-server/views/words.ts';

export type PricingKind = NonNullable<ModelConfig['pricing_model']>;

export const t: Translate = (english, ...values) => l10n.t(english, ...values);

/** Notifications and prompts turn `[text](command:...)` into a button, which outside text must not get. */
export function withoutLinks(text: string): string {
  return text.replaceAll('](', '] (');
}

export function joined(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' · ');
}

export function perMillion(perThousand: number): number {
  return roundMoney(perThousand * 1000);
}

export function priceOf(model: ModelConfig, kind: PricingKind, currency: string): string {
  const { daily_quota, monthly_quota, valid_until, input_cost_per_1k, output_cost_per_1k } = model;
  if (kind === 'subscription')
    return valid_until ? t('Subscription until {0}', valid_until) : t('Subscription');
  if (kind === 'tiered_usage') {
    return joined(
      daily_quota !== undefined && t('{0} requests a day', daily_quota),
      monthly_quota !== undefined && t('{0} requests a month', monthly_quota),
    );
  }
  if (!input_cost_per_1k && !output_cost_per_1k) return t('No charge set');
  const [input = '', output = ''] = [input_cost_per_1k, output_cost_per_1k].map((price) =>
    money(perMillion(price ?? 0), currency),
  );
  return t('{0} in, {1} out per million tokens', input, output);
}
