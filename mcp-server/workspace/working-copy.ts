import { copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { inTurn } from '../store/lock.ts';
import { type CommandResult, runCommand } from './command.ts';
import type { Dependencies } from './dependencies.ts';
import { childEnvironment } from './environment.ts';
import { splitRecords } from './git.ts';
import { expandNested, FolderView, listPlainFolder, NEVER_SOURCE } from './listing.ts';
import type { Repository, Revision } from './repository.ts';
import { removeFolder } from './scratch.ts';
import { updateIndex } from './snapshot.ts';

export interface RunOptions {
  timeoutMs: number;
  signal: AbortSignal;
  env?: Record<string, string>;
}

export interface Search {
  pattern: string;
  /** git pathspecs. */
  within: string[];
  ignoreCase: boolean;
  signal: AbortSignal;
}

const IDENTITY = ['-c', 'user.name=Teamwork', '-c', 'user.email=teamwork@localhost'];

/** One attempt's private copy of the project. */
export class WorkingCopy {
  /** It has the project's own name, which some tools go by. */
  readonly root: string;
  /** Where its commands put temporary files. */
  readonly temp: string;
  /** Teamwork's record of the copy, kept outside it. The `.git` inside is the agent's, and is never read. */
  private readonly at: { workTree: string; index: string };
  private base: Revision = '';
  private recorded: Revision = '';
  private readyForCommands?: Promise<void>;

  constructor(
    private readonly repository: Repository,
    private readonly dependencies: Dependencies,
    folder: string,
  ) {
    this.root = join(folder, 'work', basename(repository.places.workspace) || 'project');
    this.temp = join(folder, 'tmp');
    this.at = { workTree: this.root, index: join(folder, 'index') };
  }

  /** Makes the copy hold exactly `revision`, which is `base` or work in progress on it. */
  async reset(base: Revision, revision: Revision): Promise<void> {
    const used = this.recorded !== '';
    await Promise.all([join(this.root, '.git'), this.temp].map(removeFolder));
    for (const folder of [this.root, this.temp]) mkdirSync(folder, { recursive: true });
    await this.repository.git(['read-tree', '--reset', '-u', revision], this.at);
    if (used) await this.repository.git(['clean', '-ffdxq'], this.at);
    this.base = base;
    this.recorded = revision;
    this.readyForCommands = undefined;
  }

  /** Records the copy's files as they are now, leaving out what the project ignores. */
  record(): Promise<Revision> {
    return inTurn(this.at.index, () => this.recordChanges());
  }

  private async recordChanges(): Promise<Revision> {
    const listed = await this.listFiles('--modified', '--deleted', '--others');
    if (!listed.length) return this.recorded;
    const view = new FolderView(this.root);
    const list = async (folder: string): Promise<string[]> =>
      expandNested(new FolderView(folder), await listPlainFolder(this.repository, folder), list);
    const gone = listed.filter((path) => !path.endsWith('/') && !view.holdsFile(path));
    await updateIndex(this.repository, this.at, await expandNested(view, listed, list), gone);
    this.recorded = await this.repository.line(['write-tree'], this.at);
    return this.recorded;
  }

  async files(): Promise<string[]> {
    const view = new FolderView(this.root);
    return (await this.listFiles('--cached', '--others')).filter((path) => view.holdsFile(path)).sort();
  }

  /** Lines as `path:number:text`. */
  async search({ pattern, within, ignoreCase, signal }: Search): Promise<string> {
    await this.record();
    const grep = async (syntax: string): Promise<string> => {
      const args = [
        'grep',
        '-I',
        '-n',
        syntax,
        ...(ignoreCase ? ['-i'] : []),
        '-e',
        pattern,
        '--',
        ...within,
      ];
      const options = { ...this.at, signal, maxBytes: 1 << 20, accept: (code: number) => code === 1 };
      return (await this.repository.git(args, options)).stdout.toString();
    };
    // Not every git is built with Perl expressions.
    return grep('--perl-regexp').catch(() => grep('--extended-regexp'));
  }

  async run(command: string, { timeoutMs, signal, env }: RunOptions): Promise<CommandResult> {
    this.readyForCommands ??= this.prepareForCommands();
    await this.readyForCommands;
    const inherited = childEnvironment(this.repository.places.env);
    const own = { CI: '1', NO_COLOR: '1', TERM: 'dumb', GIT_TERMINAL_PROMPT: '0', GIT_EDITOR: 'true' };
    const temp = { TMPDIR: this.temp, TMP: this.temp, TEMP: this.temp };
    const project = this.dependencies.environmentFor(this.root, inherited.PATH);
    return runCommand(command, {
      cwd: this.root,
      env: { ...inherited, ...own, ...temp, ...project, ...env },
      timeoutMs,
      signal,
    });
  }

  private async listFiles(...kinds: string[]): Promise<string[]> {
    const lent = this.dependencies.folders.map(
      (folder) => `--exclude=/${folder.replace(/[[\]*?\\]/g, '\\$&')}`,
    );
    const args = ['ls-files', '-z', ...kinds, '--exclude-standard', ...NEVER_SOURCE, ...lent];
    return [...new Set(splitRecords(await this.repository.git(args, this.at)))];
  }

  /** Gives the copy its dependencies and a repository of its own, so that `git diff` and `git stash` work. */
  private async prepareForCommands(): Promise<void> {
    this.dependencies.linkInto(this.root);
    const own = join(this.root, '.git');
    rmSync(own, { recursive: true, force: true });
    for (const folder of ['objects/info', 'refs/heads', 'info'])
      mkdirSync(join(own, folder), { recursive: true });
    const commit = await this.repository.line([
      ...IDENTITY,
      'commit-tree',
      '-m',
      'Start of the task',
      this.base,
    ]);
    const files = {
      HEAD: 'ref: refs/heads/task',
      config: '[user]\nname = Teamwork\nemail = teamwork@localhost',
      'refs/heads/task': commit,
      'objects/info/alternates': join(this.repository.folder, 'objects'),
      'info/exclude': this.dependencies.folders.map((folder) => `/${folder}`).join('\n'),
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(own, name), `${text}\n`);
    copyFileSync(join(this.repository.folder, 'info', 'attributes'), join(own, 'info', 'attributes'));
    await this.repository.git(
      ['read-tree', '--reset', `--index-output=${join(own, 'index')}`, this.base],
      this.at,
    );
  }
}
