import { commands } from 'vscode';
import { newName } from '../dialog/checks.ts';
import { converse } from '../dialog/dialog.ts';
import { notify } from '../notices.ts';
import { runWizard } from '../setup/wizard.ts';
import { t } from '../words.ts';
import type { Scene } from './command.ts';

export async function createTeam(scene: Scene): Promise<void> {
  const { teams, roles, models, problem } = await scene.project.ask('overview', { runs: 1 });
  if (problem) throw new Error(problem);
  if (!models.length) return runWizard(scene);
  const taken = teams.filter(({ file }) => file).map(({ name }) => name);
  const team = await converse(t('Create a Team'), async (dialog) => {
    const name = await dialog.input({ prompt: t('A name for the team'), check: newName(taken) });
    const chosen = await dialog.pickMany(
      t('Which roles? Each gets the model that fits it best.'),
      roles.map(({ name, description }) => ({ value: name, label: name, description })),
      roles.map(({ name }) => name),
    );
    return { name, roles: chosen };
  });
  if (!team) return;
  await scene.project.call('create_team', team);
  await commands.executeCommand('teamwork.teams.focus');
  const run = { team: team.name };
  notify('Information', t('Team {0} is saved.', team.name), [t('Run a Goal'), 'teamwork.runGoal', run]);
}
