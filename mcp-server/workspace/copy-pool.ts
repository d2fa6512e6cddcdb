import { join } from 'node:path';
import { Dependencies } from './dependencies.ts';
import type { Repository, Revision } from './repository.ts';
import { makeScratch, removeFolder } from './scratch.ts';
import { WorkingCopy } from './working-copy.ts';

/** A run's working copies: made when needed, reused between attempts, removed together. */
export class CopyPool {
  private folder?: string;
  private dependencies?: Promise<Dependencies>;
  private readonly idle: WorkingCopy[] = [];
  private made = 0;

  constructor(private readonly repository: Repository) {}

  async take(base: Revision, revision: Revision = base): Promise<WorkingCopy> {
    for (let used = this.idle.pop(); used; used = this.idle.pop()) {
      try {
        await used.reset(base, revision);
        return used;
      } catch {
        // An attempt can leave a copy beyond cleaning, with a read-only folder for one. A new copy serves.
      }
    }
    const { workspace } = this.repository.places;
    this.folder ??= makeScratch();
    this.dependencies ??= this.repository
      .folders(base)
      .then((folders) => new Dependencies(workspace, folders));
    const folder = join(this.folder, String(++this.made));
    const copy = new WorkingCopy(this.repository, await this.dependencies, folder);
    await copy.reset(base, revision);
    return copy;
  }

  giveBack(copy: WorkingCopy): void {
    this.idle.push(copy);
  }

  async dispose(): Promise<void> {
    if (this.folder) await removeFolder(this.folder);
  }
}
