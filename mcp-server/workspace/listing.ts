import { lstatSync, type Stats } from 'node:fs';
import { join, posix } from 'node:path';
import { childEnvironment } from './environment.ts';
import { runGit, splitRecords } from './git.ts';
import type { Repository } from './repository.ts';

/** Left out even where no `.gitignore` says so, unless the user has committed them. */
export const NEVER_SOURCE = ['node_modules', '.venv', '__pycache__', '.pytest_cache'].map(
  (name) => `--exclude=${name}`,
);

/** Teamwork's own files. Agents neither see nor change them. */
export function isOwnFile(path: string): boolean {
  return /^\.trae\/(config|data)(\/|$)/i.test(path);
}

/** Looks at paths in a folder without following any symbolic link. */
export class FolderView {
  private readonly isFolder = new Map<string, boolean>([['.', true]]);

  constructor(readonly root: string) {}

  stat(path: string): Stats | undefined {
    if (!this.isRealFolder(posix.dirname(path))) return undefined;
    return lstatSync(join(this.root, path), { throwIfNoEntry: false });
  }

  holdsFile(path: string): boolean {
    const stats = this.stat(path);
    return !!stats && (stats.isFile() || stats.isSymbolicLink());
  }

  private isRealFolder(path: string): boolean {
    const known = this.isFolder.get(path) ?? !!this.stat(path)?.isDirectory();
    this.isFolder.set(path, known);
    return known;
  }
}

/** Every file that belongs to the project: tracked or untracked, but not ignored. */
export async function listProject(repository: Repository, folder: string): Promise<string[]> {
  const listed = (await listWithOwnGit(repository, folder)) ?? (await listPlainFolder(repository, folder));
  return expandNested(new FolderView(folder), listed, (nested) => listProject(repository, nested));
}

export async function listPlainFolder(repository: Repository, folder: string): Promise<string[]> {
  const args = ['ls-files', '-z', '--others', '--exclude-standard', ...NEVER_SOURCE];
  return splitRecords(
    await repository.withIndex((index) => repository.git(args, { workTree: folder, index })),
  );
}

/** git lists a submodule or a nested repository as one entry. Its files are wanted, its `.git` is not. */
export async function expandNested(
  view: FolderView,
  listed: readonly string[],
  list: (folder: string) => Promise<string[]>,
): Promise<string[]> {
  const files = new Set<string>();
  for (const entry of listed) {
    const path = entry.replace(/\/$/, '');
    if (view.holdsFile(path)) files.add(path);
    else if (view.stat(`${path}/.git`)) {
      for (const inner of await list(join(view.root, path))) files.add(`${path}/${inner}`);
    }
  }
  return [...files].filter((path) => !isOwnFile(path));
}

/** Only the user's repository knows its tracked files and private excludes. It is read, never written. */
async function listWithOwnGit(repository: Repository, cwd: string): Promise<string[] | undefined> {
  const env = { ...childEnvironment(repository.places.env), GIT_OPTIONAL_LOCKS: '0' };
  const git = (...args: string[]) =>
    runGit(['-c', 'core.fsmonitor=false', ...args], { cwd, env, accept: () => true });
  const [listed, ignored] = await Promise.all([
    git('ls-files', '-z', '--cached', '--others', '--exclude-standard', ...NEVER_SOURCE),
    git('check-ignore', '--quiet', cwd),
  ]);
  const isTop = !!lstatSync(join(cwd, '.git'), { throwIfNoEntry: false });
  // A folder that an enclosing repository ignores is a project of its own.
  return listed.code === 0 && (isTop || ignored.code !== 0) ? splitRecords(listed) : undefined;
}
