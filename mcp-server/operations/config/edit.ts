import { existsSync } from 'node:fs';
import * as z from 'zod';
import { name } from '../../../config-schema/fields.ts';
import {
  findNamed,
  type ModelConfig,
  type ProviderConfig,
  type ProvidersConfig,
} from '../../../config-schema/providers.ts';
import { invalid } from '../../errors.ts';
import { findModel, hostName, loadRoster, lookUpModel } from '../../models/roster.ts';
import { providersFile } from '../../store/config-files.ts';
import { isUserConfig, type Places } from '../../store/places.ts';
import { listSome } from '../../text.ts';
import type { Outcome } from '../operation.ts';
import { configWarnings } from './problems.ts';

export const providerName = name.optional().describe('Name of the provider.');
export const modelName = name.optional().describe('Name of the model, or provider/model.');
/** What the verb is about, whether provider or model. */
export const subjectName = z.string().optional();

export function required(value: string | undefined, field: string): string {
  if (value === undefined) throw invalid(`${field}: is required.`);
  return value;
}

/** Applies `change`, which says what it did, and tells what is still in the way of a run. */
export async function editConfig(
  places: Places,
  change: (config: ProvidersConfig) => string,
): Promise<Outcome> {
  const file = providersFile(places);
  // Taking the lock makes the folder, which a refused change must not leave behind.
  if (!existsSync(file.path)) change(file.read().value);
  const message = await file.update(change);
  const warnings = configWarnings(await loadRoster(places, file.read()));
  // One who works in a project may not expect the change to reach the others.
  const reach = isUserConfig(places) ? `\nSaved in ${file.path}, for every workspace without its own.` : '';
  return { data: { message, file: file.path, warnings }, text: message + reach, warnings };
}

export function providerIn(config: ProvidersConfig, wanted: string): ProviderConfig {
  const provider = findNamed(config.providers, wanted);
  if (provider) return provider;
  const known = config.providers.length
    ? ` Configured: ${listSome(config.providers.map((each) => each.name))}.`
    : '';
  throw invalid(`There is no provider "${wanted}".${known} Add one with add-provider.`);
}

export interface ConfiguredModel {
  id: string;
  name: string;
  provider: ProviderConfig;
  model: ModelConfig;
}

export function modelsIn(config: ProvidersConfig): ConfiguredModel[] {
  return config.providers.flatMap((provider) =>
    provider.models.map((model) => ({
      id: `${provider.name}/${model.name}`,
      name: model.name,
      provider,
      model,
    })),
  );
}

export function modelIn(
  config: ProvidersConfig,
  input: { provider?: string; model?: string; name?: string },
): ConfiguredModel {
  const wanted = required(input.model ?? input.name, 'model');
  const provider = input.provider === undefined ? undefined : providerIn(config, input.provider);
  return findModel(
    modelsIn(config).filter((each) => !provider || each.provider === provider),
    wanted,
  );
}

/** Keeps the host pointing at a model that exists. Says so if it had to move. */
export function mendHost(config: ProvidersConfig): string {
  const models = modelsIn(config);
  const host = hostName(config);
  if (host && typeof lookUpModel(models, host) !== 'string') return '';
  const [first] = models;
  if (first) config.host_model = { ...config.host_model, provider: first.provider.name, model: first.name };
  else delete config.host_model;
  return first ? ` The host model is now ${first.id}.` : '';
}
