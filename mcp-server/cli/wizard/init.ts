import { isDeepStrictEqual } from 'node:util';
import * as prompts from '@clack/prompts';
import { amount } from '../../../config-schema/fields.ts';
import type { ProvidersConfig } from '../../../config-schema/providers.ts';
import { invalid } from '../../errors.ts';
import { currencyOf, hostName, loadRoster, lookUpModel } from '../../models/roster.ts';
import { columns } from '../../operations/columns.ts';
import { modelsIn } from '../../operations/config/edit.ts';
import { configWarnings } from '../../operations/config/problems.ts';
import { describePrice } from '../../operations/config/show.ts';
import { type Draft, saveSetup } from '../../operations/setup.ts';
import { providersFile } from '../../store/config-files.ts';
import { isUserConfig } from '../../store/places.ts';
import { printable } from '../../text.ts';
import type { Action } from '../command.ts';
import { EXIT, isInteractive } from '../output.ts';
import { ask, askField, Cancelled } from './ask.ts';
import { askModels } from './models-step.ts';
import { askProviders } from './providers-step.ts';

const WITHOUT_TERMINAL = `teamwork init asks questions, and needs a terminal. In a script, use:
  teamwork config add-provider openai
  teamwork config add-model openai/gpt-5.4
  teamwork config set-budget 20`;

const NEXT_STEPS = `Try it:               teamwork run "<goal>" --budget 1
   From your assistant:  teamwork install <client>`;

export const init: Action = async ({ places, json }) => {
  if (json || !isInteractive()) throw invalid(WITHOUT_TERMINAL);
  const file = providersFile(places);
  const original = file.read().value;
  const draft: Draft = { config: structuredClone(original), keys: {}, approved: [] };
  prompts.intro('Set up Teamwork');
  const reach = isUserConfig(places)
    ? 'every workspace without its own'
    : 'this workspace (--user sets up all)';
  prompts.log.message(`For ${reach}. Nothing is saved before the end.`);
  try {
    await askProviders(places, draft);
    await askModels(places, draft);
    await askHost(draft.config);
    await askBudget(draft.config);
    if (!isDeepStrictEqual(file.read().value, original)) {
      const message = `${file.path} was changed meanwhile. Save over those changes?`;
      if (!(await ask(prompts.confirm({ message, initialValue: false })))) throw new Cancelled();
    }
  } catch (error) {
    if (!(error instanceof Cancelled)) throw error;
    prompts.cancel('Nothing was changed.');
    return EXIT.notCompleted;
  }
  const saved = await saveSetup(places, draft);
  const roster = await loadRoster(places);
  const rows = roster.models.map((model) => [model.id, describePrice(model, roster.currency)]);
  prompts.log.success(printable(`Saved ${saved}\n${columns(rows)}`));
  for (const warning of configWarnings(roster)) prompts.log.warn(printable(warning));
  prompts.outro(NEXT_STEPS);
  return EXIT.done;
};

async function askHost(config: ProvidersConfig): Promise<void> {
  const models = modelsIn(config);
  const [dearest] = [...models].sort(
    (a, b) => (b.model.output_cost_per_1k ?? 0) - (a.model.output_cost_per_1k ?? 0),
  );
  const current = lookUpModel(models, hostName(config) ?? '');
  const host = await ask(
    prompts.select({
      message: 'Step 3 of 4. Which model is the host? It plans, so choose a strong one.',
      options: models.map((model) => ({ value: model, label: printable(model.id) })),
      initialValue: typeof current === 'string' ? dearest : current,
    }),
  );
  config.host_model = { ...config.host_model, provider: host.provider.name, model: host.name };
}

async function askBudget(config: ProvidersConfig): Promise<void> {
  const old = config.budget;
  const message = `Step 4 of 4. Most to spend in a month, in ${currencyOf(config)} (empty for no limit)`;
  const max_monthly_cost = await askField(message, amount.optional(), old ? old.max_monthly_cost : 20);
  const percent = Math.round((old?.alert_threshold ?? 0.8) * 100);
  const alertAt =
    max_monthly_cost === undefined
      ? percent
      : await askField('Warn at what percentage of that?', amount.max(100), percent);
  config.budget = { ...old, max_monthly_cost, currency: currencyOf(config), alert_threshold: alertAt / 100 };
}
