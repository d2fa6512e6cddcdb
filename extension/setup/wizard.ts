import { roundMoney } from '../../mcp-server/text.ts';
import type { Scene } from '../commands/command.ts';
import { amount, askNumber, optional, percentage } from '../dialog/checks.ts';
import { notify } from '../notices.ts';
import { t } from '../words.ts';
import { editConfig, type Setup } from './edit.ts';
import { askModels } from './models.ts';
import { askProviders } from './providers.ts';

const USUAL_MONTHLY_BUDGET = 20;

export async function runWizard(scene: Scene): Promise<void> {
  const saved = await editConfig(scene, t('Set Up Teamwork'), async (setup) => {
    const begin = (step: number, name: string): void => {
      setup.dialog.title = `${t('Set Up Teamwork')}: ${name}`;
      setup.dialog.progress = { step, totalSteps: 4 };
    };
    begin(1, t('Providers'));
    const connected = await askProviders(setup);
    begin(2, t('Models'));
    await askModels(setup, connected);
    begin(3, t('Host model'));
    await askHost(setup);
    begin(4, t('Budget'));
    await askBudget(setup);
  });
  if (saved) notify('Information', t('Teamwork is set up.'), [t('Run a Goal'), 'teamwork.runGoal']);
}

async function askHost({ dialog, draft: { config } }: Setup): Promise<void> {
  const models = config.providers
    .flatMap(({ name, models }) =>
      models.map((model) => ({ id: `${name}/${model.name}`, provider: name, model })),
    )
    .sort((a, b) => (b.model.output_cost_per_1k ?? 0) - (a.model.output_cost_per_1k ?? 0));
  const old = config.host_model;
  const id = await dialog.pick(
    t('Which model is the host? It writes the plans, so choose a strong one.'),
    models.map(({ id }) => ({ value: id, label: id })),
    models.find(({ provider, model }) => model.name === old?.model && provider === (old.provider ?? provider))
      ?.id,
  );
  const host = models.find((each) => each.id === id);
  if (host) config.host_model = { ...old, provider: host.provider, model: host.model.name };
}

export async function askBudget({ dialog, draft: { config }, currency }: Setup): Promise<void> {
  const old = config.budget;
  const monthly = t('The most to spend in a month, in {0} (empty for no limit)', currency);
  const usual = old ? old.max_monthly_cost : USUAL_MONTHLY_BUDGET;
  const max_monthly_cost = await askNumber(dialog, monthly, optional(amount), usual);
  config.budget = { ...old, max_monthly_cost, currency };
  if (max_monthly_cost !== undefined) {
    const before = roundMoney((old?.alert_threshold ?? 0.8) * 100);
    const percent = await askNumber(dialog, t('Warn at what percentage of that?'), percentage, before);
    config.budget.alert_threshold = roundMoney((percent ?? before) / 100);
  }
  const perRun = t('The most that a run may cost, in {0} (empty for no limit)', currency);
  config.budget.max_run_cost = await askNumber(dialog, perRun, optional(amount), old?.max_run_cost);
}
