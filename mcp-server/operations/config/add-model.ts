import * as z from 'zod';
import {
  findNamed,
  type ModelConfig,
  modelFields,
  type ProvidersConfig,
  rateFields,
} from '../../../config-schema/providers.ts';
import { invalid } from '../../errors.ts';
import { knownFacts, withKnownFacts } from '../../models/catalogue.ts';
import { pricingFault } from '../../models/pricing.ts';
import { type Provider, resolveProvider } from '../../models/provider.ts';
import { currencyOf } from '../../models/roster.ts';
import { readProviders } from '../../store/config-files.ts';
import { defineOperation } from '../operation.ts';
import { editConfig, mendHost, modelName, providerIn, providerName, required, subjectName } from './edit.ts';

export const addModel = defineOperation({
  summary: 'Add a model, with its known prices filled in, or change one',
  input: z.object({
    provider: providerName,
    model: modelName,
    name: subjectName,
    ...modelFields,
    ...rateFields,
  }),
  async handle(places, { provider: givenProvider, model, name: alias, ...fields }) {
    const current = readProviders(places).value;
    const [owner, name] = splitName(current, givenProvider, required(model ?? alias, 'model'));
    const provider = resolveProvider(providerIn(current, owner));
    const facts = await knownFacts(provider, name, currencyOf(current));
    return editConfig(places, (config) => {
      const { models } = providerIn(config, owner);
      const existing = findNamed(models, name);
      const added = priced(
        withKnownFacts({ name, ...existing, ...fields }, facts),
        provider,
        currencyOf(config),
      );
      if (existing) Object.assign(existing, added);
      else models.push(added);
      return `${existing ? 'Updated' : 'Added'} model ${provider.name}/${name}.${mendHost(config)}`;
    });
  },
});

export function priced(model: ModelConfig, provider: Provider, currency: string): ModelConfig {
  const fault = pricingFault(model, provider, currency);
  if (fault) throw invalid(`Nothing was saved: ${fault.replace(/, or run .*/, '.')}`);
  return model;
}

/** Model names may hold slashes themselves, so a first part counts only if it names a provider. */
function splitName(config: ProvidersConfig, provider: string | undefined, model: string): [string, string] {
  if (provider !== undefined) return [provider, model];
  const [first = '', ...rest] = model.split('/');
  if (rest.length && findNamed(config.providers, first)) return [first, rest.join('/')];
  const [only, another] = config.providers;
  return [required(another ? undefined : only?.name, 'provider'), model];
}
