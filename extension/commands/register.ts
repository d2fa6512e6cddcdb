import { commands, type Disposable, type WorkspaceFolder, workspace } from 'vscode';
import { type Folders, openFolders } from '../folders.ts';
import { notify, notifyOfError } from '../notices.ts';
import { t } from '../words.ts';
import type { Command, Services, Target } from './command.ts';

/** Every command passes the same gate, and every failure is shown the same way. */
export function registerCommands(
  table: Record<string, Command>,
  services: Services,
  folders: Folders,
): Disposable[] {
  const { server, monitor } = services;
  return Object.entries(table).map(([name, command]) =>
    commands.registerCommand(`teamwork.${name}`, async (target: Target | null = {}) => {
      const folder = await folderFor(target ?? {}, folders);
      if (!folder) return;
      const project = server.project(folder);
      server.isDead = false;
      monitor.include(project);
      try {
        await command({ ...services, project, target: target ?? {} });
      } catch (error) {
        // A server's death has a notice of its own.
        if (!server.isDead) notifyOfError(error);
      }
      await monitor.refresh();
    }),
  );
}

async function folderFor(target: Target, folders: Folders): Promise<WorkspaceFolder | undefined> {
  if (!workspace.isTrusted) {
    const message = t("Teamwork runs this folder's commands, so it needs a trusted workspace.");
    return void notify('Warning', message, [t('Manage Trust'), 'workbench.trust.manage']);
  }
  const open = openFolders().filter(({ uri }) => !target.folder || uri.toString() === target.folder);
  if (!open.length) {
    const message = t("Open your project's folder to use Teamwork.");
    return void notify('Information', message, [t('Open Folder'), 'vscode.openFolder']);
  }
  return target.folder ? open[0] : (folders.current ?? folders.choose());
}
