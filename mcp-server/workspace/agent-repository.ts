import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ATTRIBUTES, type Repository, type Revision } from './repository.ts';

const IDENTITY = ['-c', 'user.name=Teamwork', '-c', 'user.email=teamwork@localhost'];
const CONFIG = '[user]\nname = Teamwork\nemail = teamwork@localhost\n[commit]\ngpgsign = false';

/** Gives a copy a repository of its own with one commit, so that `git diff` and `git stash` work in it. */
export async function makeAgentRepository(
  repository: Repository,
  at: { workTree: string; index: string },
  base: Revision,
  excluded: readonly string[],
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
  await repository.git(['read-tree', '--reset', `--index-output=${join(folder, 'index')}`, base], at);
}
