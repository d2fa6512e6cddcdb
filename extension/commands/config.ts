import { ProgressLocation, Uri, window } from 'vscode';
import type { Probe } from '../../mcp-server/operations/config/test.ts';
import { converse, type Dialog } from '../dialog/dialog.ts';
import { showText } from '../documents.ts';
import { confirm, notify } from '../notices.ts';
import { editConfig } from '../setup/edit.ts';
import { askModels } from '../setup/models.ts';
import { askPricing } from '../setup/pricing.ts';
import { askOneProvider, connect } from '../setup/providers.ts';
import { askBudget, runWizard } from '../setup/wizard.ts';
import { t } from '../words.ts';
import type { Command, Scene } from './command.ts';

export const CONFIG_COMMANDS: Record<string, Command> = {
  setUp: runWizard,
  showConfig: async ({ project }) => showText(`${t('Configuration')}.txt`, await project.ask('config', {})),
  openConfig: async (scene) => {
    const { file, configured } = await scene.project.ask('overview', { runs: 1 });
    return configured ? window.showTextDocument(Uri.file(file)) : runWizard(scene);
  },

  addProvider: saving(
    () => t('Add or Change a Provider'),
    async (setup) => askModels(setup, [await askOneProvider(setup)]),
  ),
  addModel: onceSetUp(
    saving(
      () => t('Add a Model'),
      async (setup) => {
        const provider = await pickProvider(setup.dialog, setup.draft.config.providers);
        await askModels(setup, [await connect(setup, provider, { address: false, key: false })]);
      },
    ),
  ),
  updatePricing: onModel((scene, id) =>
    saving(
      () => t('Update Pricing'),
      async (setup) => {
        const { dialog, project, draft, currency } = setup;
        const provider = draft.config.providers.find(({ name }) => id.startsWith(`${name}/`));
        if (!provider) return;
        const name = id.slice(provider.name.length + 1);
        const offer = await dialog.wait(t('Looking up prices…'), () =>
          project.ask('suggest', { provider, name, currency }),
        );
        await askPricing(setup, offer);
        provider.models = provider.models.map((model) => (model.name === name ? offer.config : model));
      },
    )(scene),
  ),
  setBudget: saving(() => t('Set Budget'), askBudget),
  setHost: onModel((scene, model) => configure(scene, { action: 'set_host', model })),

  removeModel: onModel(async (scene, model) => {
    if (await confirmRemoval(model)) await configure(scene, { action: 'remove_model', model });
  }),
  removeProvider: onceSetUp(async (scene) => {
    const { providers } = (await scene.project.ask('setup', {})).config;
    const provider = (await converse('Teamwork', (dialog) => pickProvider(dialog, providers)))?.name;
    if (provider && (await confirmRemoval(provider)))
      await configure(scene, { action: 'remove_provider', provider });
  }),
  resetConfig: async (scene) => {
    const detail = t('A backup is kept. Spending, scores and teams stay.');
    if (await confirm(t('Remove all providers, models and limits?'), detail, t('Remove'))) {
      await configure(scene, { action: 'reset' });
    }
  },

  testProviders,
  trust,
  forgetKeys,
};

function saving(title: () => string, steps: Parameters<typeof editConfig>[2]): Command {
  return async (scene) => {
    if (await editConfig(scene, title(), steps)) notify('Information', t('The configuration is saved.'));
  };
}

function onceSetUp(command: Command): Command {
  return async (scene) => {
    const { providers } = (await scene.project.ask('setup', {})).config;
    return providers.length ? command(scene) : runWizard(scene);
  };
}

function onModel(act: (scene: Scene, id: string) => Promise<unknown>): Command {
  return async (scene) => {
    const { providers } = (await scene.project.ask('setup', {})).config;
    const ids = providers.flatMap(({ name, models }) => models.map((model) => `${name}/${model.name}`));
    if (!ids.length) return runWizard(scene);
    const choices = ids.map((value) => ({ value, label: value }));
    const id =
      scene.target.model ?? (await converse('Teamwork', (dialog) => dialog.pick(t('Which model?'), choices)));
    return id && act(scene, id);
  };
}

async function pickProvider<Provider extends { name: string }>(
  dialog: Dialog,
  providers: Provider[],
): Promise<Provider> {
  const choices = providers.map(({ name }, i) => ({ value: `${i}`, label: name }));
  return providers[Number(await dialog.pick(t('Which provider?'), choices))] as Provider;
}

function confirmRemoval(name: string): Promise<boolean> {
  return confirm(t('Remove {0} from the configuration?', name), '', t('Remove'));
}

async function configure({ project }: Scene, input: object): Promise<void> {
  const { message, warnings = [] } = await project.call<{ message: string; warnings?: string[] }>(
    'configure_provider',
    input,
  );
  if (!warnings.length) return notify('Information', message);
  notify('Warning', [message, ...warnings].join(' '), [t('Open providers.json'), 'teamwork.openConfig']);
}

async function testProviders({ project }: Scene): Promise<void> {
  const { providers } = await window.withProgress(
    { location: ProgressLocation.Notification, title: t('Testing connections…') },
    () => project.call<{ providers: Probe[] }>('configure_provider', { action: 'test' }),
  );
  const say = ({ provider, message }: Probe): string => `${provider}: ${message}`;
  const working = providers.filter(({ ok }) => ok);
  if (working.length) notify('Information', working.map(say).join(' '));
  for (const probe of providers.filter(({ ok }) => !ok))
    notify('Error', say(probe), [t('Set Up'), 'teamwork.setUp']);
}

async function trust({ project }: Scene): Promise<void> {
  const pending = await project.ask('approvals', {});
  if (!pending.length) return notify('Information', t('Nothing is waiting for your approval.'));
  const detail = pending.map(({ description }) => `• ${description}`).join('\n');
  if (
    await confirm(t('Allow what the configuration of {0} asks for?', project.folder.name), detail, t('Allow'))
  ) {
    await project.ask('allow', { ids: pending.map(({ id }) => id) });
  }
}

async function forgetKeys({ keys }: Scene): Promise<void> {
  const choices = Object.keys(await keys.read()).map((value) => ({ value, label: value }));
  if (!choices.length) return notify('Information', t('The editor holds no keys for Teamwork.'));
  const chosen = await converse('Teamwork', (dialog) =>
    dialog.pickMany(t('Which keys should the editor forget?'), choices, []),
  );
  if (chosen) await keys.forget(chosen);
}
