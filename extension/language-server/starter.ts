import { languages, type TextDocument, workspace } from 'vscode';
import { openFolders } from '../folders.ts';
import { notifyOfError } from '../notices.ts';
import type { Keys } from '../server/keys.ts';
import type { RunningClient } from './client.ts';
import { SELECTOR, type Surroundings } from './files.ts';

/** Starts the language server once one of Teamwork's files is open in a trusted workspace. */
export class LanguageStarter {
  private running?: Promise<RunningClient | undefined>;

  constructor(
    private readonly extensionPath: string,
    private readonly keys: Keys,
  ) {}

  notice(document: TextDocument): void {
    if (this.running || !workspace.isTrusted || !languages.match(SELECTOR, document)) return;
    this.running = this.start().catch((error) => void notifyOfError(error));
  }

  /** Has the open files checked again. */
  async refresh(): Promise<void> {
    if (!this.running) for (const document of workspace.textDocuments) this.notice(document);
    // A server that has died is told everything when its client starts it again.
    else await (await this.running)?.tell(await this.surroundings()).catch(() => {});
  }

  async stop(): Promise<void> {
    await (await this.running)?.stop();
  }

  private async start(): Promise<RunningClient> {
    const { startClient } = await import('./client.ts');
    return startClient(this.extensionPath, await this.surroundings());
  }

  private async surroundings(): Promise<Surroundings> {
    return {
      folders: openFolders().map(({ uri }) => uri.fsPath),
      variables: Object.keys(await this.keys.read()),
    };
  }
}
