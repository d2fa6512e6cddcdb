import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { FolderView } from './listing.ts';
import { ATTRIBUTES, type Change, type Repository, type Revision } from './repository.ts';
import { removeFolder } from './scratch.ts';

interface Start {
  base: Revision;
  /** From what the copy's index holds. */
  toBase: readonly Change[];
  excluded: readonly string[];
}

const IDENTITY = ['-c', 'user.name=Teamwork', '-c', 'user.email=teamwork@localhost'];
const CONFIG = '[user]\nname = Teamwork\nemail = teamwork@localhost\n[commit]\ngpgsign = false';

/** Gives a copy a repository of its own with one commit, so that `git diff` and `git stash` work in it. */
export async function makeAgentRepository(
  repository: Repository,
  at: { workTree: string; index: string },
  { base, toBase, excluded }: Start,
): Promise<void> {
  const folder = join(at.workTree, '.git');
  const files = {
    HEAD: 'ref: refs/heads/task',
    config: CONFIG,
    'refs/heads/task': await repository.line([...IDENTITY, 'commit-tree', '-m', 'Start of the task', base]),
    'objects/info/alternates': repository.objects,
    'info/attributes': ATTRIBUTES,
    'info/exclude': excluded.join('\n'),
  };
  rmSync(folder, { recursive: true, force: true });
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), `${text}\n`);
  }
  // git goes by an index's time stamp to notice a file that changed within the same tick.
  cpSync(at.index, join(folder, 'index'), { preserveTimestamps: true });
  if (toBase.length) await repository.stage(join(folder, 'index'), toBase);
}

/** `git clean` passes over a repository that was made in one of the project's own folders. */
export async function removeInnerRepositories(root: string, folders: Iterable<string>): Promise<void> {
  const view = new FolderView(root);
  for (const folder of folders) {
    const path = `${folder}/.git`;
    if (existsSync(`${root}/${path}`) && view.stat(path)) await removeFolder(join(root, path));
  }
}
