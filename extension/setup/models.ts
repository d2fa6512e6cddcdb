import type { ProviderConfig } from '../../config-schema/providers.ts';
import type { ModelOffer } from '../../mcp-server/operations/editor/wizard.ts';
import * as checks from '../dialog/checks.ts';
import { priceOf, t } from '../words.ts';
import type { Setup } from './edit.ts';
import { askPricing } from './pricing.ts';
import type { Connected } from './providers.ts';

/** Names are trimmed, so no model has this one. */
const NONE_OF_THESE = ' ';

/** Step 2 of the wizard: which models, and what each costs. */
export async function askModels(setup: Setup, connected: Connected[]): Promise<void> {
  const chosen = new Map<string, ModelOffer>();
  for (const { provider, models } of connected) {
    const offers = await chooseModels(setup, provider, models);
    provider.models = offers.map(({ config }) => config);
    for (const offer of offers) {
      if (!offer.priced) await askPricing(setup, offer);
      chosen.set(`${provider.name}/${offer.config.name}`, offer);
    }
  }
  // List prices are filled in, but this user may pay by subscription or quota.
  for (;;) {
    const id = await setup.dialog.pick(
      t('Are these prices right? Choose a model to change how you pay for it.'),
      [
        { value: NONE_OF_THESE, label: `$(check) ${t('Use these prices')}` },
        ...[...chosen].map(([value, offer]) => ({
          value,
          label: value,
          description: describe(offer, setup),
        })),
      ],
    );
    const offer = chosen.get(id);
    if (!offer) return;
    await askPricing(setup, offer);
  }
}

function describe({ config, kind, priced }: ModelOffer, { currency }: Setup): string {
  return priced ? priceOf(config, kind, currency) : t('Price unknown');
}

async function chooseModels(
  setup: Setup,
  provider: ProviderConfig,
  listed: ModelOffer[],
): Promise<ModelOffer[]> {
  if (!listed.length) return typeModels(setup, provider);
  const names = await setup.dialog.pickMany(
    t('Which models of {0}? A cheap one and a strong one work best.', provider.name),
    [
      ...listed.map((offer) => ({
        value: offer.config.name,
        label: offer.config.name,
        description: describe(offer, setup),
      })),
      { value: NONE_OF_THESE, label: t('Another model…'), alwaysShow: true },
    ],
    provider.models.map(({ name }) => name),
  );
  const picked = listed.filter(({ config }) => names.includes(config.name));
  const typed = names.includes(NONE_OF_THESE) ? await typeModels(setup, provider) : [];
  return [...picked, ...typed.filter(({ config }) => !names.includes(config.name))];
}

async function typeModels(
  { dialog, project, currency }: Setup,
  provider: ProviderConfig,
): Promise<ModelOffer[]> {
  const split = (text: string): string[] => [...new Set(text.split(/[\s,，、]+/).filter(Boolean))];
  const typed = await dialog.input({
    prompt: t('The exact names of the models of {0}, with commas between', provider.name),
    check: (text) => checks.filled(split(text).join()),
  });
  return dialog.wait(t('Looking up prices…'), () =>
    Promise.all(split(typed).map((name) => project.ask('suggest', { provider, name, currency }))),
  );
}
