import * as z from 'zod';
import { pricingFields } from '../../../config-schema/providers.ts';
import { invalid } from '../../errors.ts';
import { knownFacts } from '../../models/catalogue.ts';
import { resolveProvider } from '../../models/provider.ts';
import { currencyOf } from '../../models/roster.ts';
import { readProviders } from '../../store/config-files.ts';
import { defineOperation } from '../operation.ts';
import { editConfig, modelIn, modelName, providerName, subjectName } from './edit.ts';
import { requirePrice, withFields } from './prices.ts';

export const updatePricing = defineOperation({
  summary: "Set a model's prices; given none, take the known list prices",
  input: z.object({ provider: providerName, model: modelName, name: subjectName, ...pricingFields }),
  async handle(places, { provider: owner, model, name, ...given }) {
    const current = readProviders(places).value;
    const which = { provider: owner, model, name };
    const found = modelIn(current, which);
    const provider = resolveProvider(found.provider);
    const currency = currencyOf(current);
    const { context_window: _, ...listed } = await knownFacts(provider, found.name, currency);
    const prices = Object.keys(given).length ? given : listed;
    if (!Object.keys(prices).length) {
      throw invalid(`No list price is known for ${found.id}. Give input_cost_per_1k and output_cost_per_1k.`);
    }
    return editConfig(places, (config) => {
      const { model: old, provider: owning } = modelIn(config, which);
      const updated = withFields(old, prices, currency);
      owning.models[owning.models.indexOf(old)] = updated;
      return `Updated the pricing of ${found.id}: ${requirePrice(updated, provider, currency)}.`;
    });
  },
});
