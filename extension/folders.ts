import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Memento, type WorkspaceFolder, window, workspace } from 'vscode';
import { t } from './words.ts';

const CHOSEN = 'folder';

/** Any of these in a folder means that it uses Teamwork. */
const SIGNS = ['.trae/config/providers.json', '.trae/data/runs'];

export function usesTeamwork(folder: WorkspaceFolder): boolean {
  return SIGNS.some((sign) => existsSync(join(folder.uri.fsPath, sign)));
}

export function openFolders(): WorkspaceFolder[] {
  return (workspace.workspaceFolders ?? []).filter(({ uri }) => uri.scheme === 'file');
}

/** Which of the window's folders Teamwork works in. With several, only the user decides. */
export class Folders {
  constructor(private readonly memory: Memento) {}

  get current(): WorkspaceFolder | undefined {
    const folders = openFolders();
    const chosen = this.memory.get(CHOSEN);
    return folders.length === 1 ? folders[0] : folders.find(({ uri }) => uri.toString() === chosen);
  }

  async choose(): Promise<WorkspaceFolder | undefined> {
    const items = openFolders().map((folder) => ({
      label: folder.name,
      description: folder.uri.fsPath,
      folder,
    }));
    const picked = await window.showQuickPick(items, {
      placeHolder: t('Which folder should Teamwork work in?'),
    });
    if (picked) await this.memory.update(CHOSEN, picked.folder.uri.toString());
    return picked?.folder;
  }
}
