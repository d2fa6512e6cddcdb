import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { withLock } from '../store/lock.ts';
import type { Places } from '../store/places.ts';
import { childEnvironment } from './environment.ts';
import { type GitOptions, type GitOutput, joinRecords, runGit, splitRecords } from './git.ts';

/** The id of a git tree: one state of the whole folder. */
export type Revision = string;

/** A file's mode and content id, as `100644 e69de29...`. */
export type Entry = string;

/** An absent side means that the file does not exist there. */
export interface Change {
  path: string;
  from?: Entry;
  to?: Entry;
}

export interface RepositoryOptions extends Partial<Omit<GitOptions, 'env' | 'cwd'>> {
  workTree?: string;
  index?: string;
}

const NO_OBJECT = '0'.repeat(40);
const SETTINGS = ['core.quotePath=false', 'core.longpaths=true', 'core.compression=1', 'gc.auto=0'];
/** Files are stored byte for byte, whatever the project's own attributes say. */
const ATTRIBUTES = '* -text -eol -filter -ident -working-tree-encoding\n';

export function repositoryIdFor(workspace: string): string {
  return createHash('sha256').update(workspace).digest('hex').slice(0, 16);
}

/**
 * Teamwork's own git directory for one workspace. It lives in the user-level folder, where neither a
 * cloned project nor an agent can plant configuration in it.
 */
export class Repository {
  private readonly env: Record<string, string>;

  private constructor(
    readonly folder: string,
    readonly places: Places,
  ) {
    const settings = SETTINGS.map((setting) => `'${setting}'`).join(' ');
    this.env = {
      ...childEnvironment(places.env),
      LC_ALL: 'C.UTF-8',
      GIT_DIR: folder,
      GIT_CONFIG_GLOBAL: '/dev/null',
      GIT_CONFIG_NOSYSTEM: '1',
      GIT_CONFIG_PARAMETERS: settings,
    };
  }

  static async open(places: Places, id: string): Promise<Repository> {
    const repository = new Repository(join(places.home, 'snapshots', id), places);
    const attributes = join(repository.folder, 'info', 'attributes');
    if (existsSync(attributes)) return repository;
    await withLock(repository.folder, async () => {
      if (existsSync(attributes)) return;
      // A kill may have left half of one.
      rmSync(repository.folder, { recursive: true, force: true });
      mkdirSync(join(repository.folder, 'info'), { recursive: true, mode: 0o700 });
      await repository.git(['init', '--quiet', '--bare', '--template=']);
      writeFileSync(attributes, ATTRIBUTES);
    });
    return repository;
  }

  git(args: readonly string[], { workTree, index, ...options }: RepositoryOptions = {}): Promise<GitOutput> {
    const env = { ...this.env, GIT_WORK_TREE: workTree, GIT_INDEX_FILE: index };
    return runGit(args, { ...options, cwd: workTree ?? this.folder, env });
  }

  async line(args: readonly string[], options?: RepositoryOptions): Promise<string> {
    return (await this.git(args, options)).stdout.toString().trim();
  }

  /** Lends the path of an index that nothing else uses. */
  async withIndex<T>(work: (index: string) => Promise<T>): Promise<T> {
    const index = join(this.folder, `index-${randomUUID()}`);
    try {
      return await work(index);
    } finally {
      rmSync(index, { force: true });
    }
  }

  async changes(from: Revision, to: Revision): Promise<Change[]> {
    if (from === to) return [];
    const records = splitRecords(await this.git(['diff-tree', '-r', '-z', '--no-renames', from, to]));
    const changes: Change[] = [];
    for (let i = 0; i < records.length; i += 2) {
      const [fromMode, toMode, fromId, toId] = (records[i] as string).slice(1).split(' ');
      changes.push({
        path: records[i + 1] as string,
        from: fromId === NO_OBJECT ? undefined : `${fromMode} ${fromId}`,
        to: toId === NO_OBJECT ? undefined : `${toMode} ${toId}`,
      });
    }
    return changes;
  }

  withChanges(base: Revision, changes: readonly Change[]): Promise<Revision> {
    return this.withIndex(async (index) => {
      await this.git(['read-tree', base], { index });
      await this.stage(index, changes);
      return this.line(['write-tree'], { index });
    });
  }

  /** Puts the new side of each change into an index. */
  async stage(index: string, changes: readonly Change[]): Promise<void> {
    const input = joinRecords(changes.map(({ path, to }) => `${to ?? `0 ${NO_OBJECT}`}\t${path}`));
    await this.git(['update-index', '-z', '--index-info'], { index, input });
  }

  async diff(from: Revision, to: Revision): Promise<string> {
    return (await this.git(['diff-tree', '-p', '-M', from, to])).stdout.toString();
  }

  async content(entry: Entry): Promise<Buffer> {
    return (await this.git(['cat-file', 'blob', idOf(entry)])).stdout;
  }

  async folders(revision: Revision): Promise<string[]> {
    return splitRecords(await this.git(['ls-tree', '-r', '-d', '-z', '--name-only', revision]));
  }
}

export function modeOf(entry: Entry): string {
  return entry.slice(0, 6);
}

export function idOf(entry: Entry): string {
  return entry.slice(7);
}
