import {
  constants,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  symlinkSync,
} from 'node:fs';
import { basename, delimiter, dirname, join, posix, relative, resolve } from 'node:path';
import type { Environment } from '../store/places.ts';
import { entryAt, isInside, projectPath, realPath } from './paths.ts';
import { editableSources } from './python.ts';
import type { Repository, Revision } from './repository.ts';

const DEPENDENCY_FOLDERS = ['node_modules', '.venv', 'venv', 'vendor'];
/** Tools write to these, so each copy gets its own. */
const CACHES = new Set(['.cache', '.tmp', '.vite', '.vite-temp', '.vitest']);
/** Folders that hold links themselves, or code that finds the project from its own real path. */
const REBUILT = /(^|\/)node_modules\/(@[^/]*|\.bin)$|(^|\/)vendor\/(composer|bin)$/;
/** A workspace that is one package of a larger project finds hoisted dependencies above it. */
const HOISTED = '../node_modules';

/** One entry of a lent folder. `path`, and a `link` that stays in the copy, are relative to the copy's root. */
type Piece = { path: string } & ({ folder: true } | { copyOf: string } | { link: string });

/** The installed dependencies of the user's folder, lent to working copies by links instead of a reinstall. */
export class Dependencies {
  private readonly pieces = new Map<string, Piece[]>();
  private readonly reached = new Set<string>();
  private readonly pythonSources: string[];

  private constructor(
    private readonly workspace: string,
    /** Relative to the workspace, with forward slashes. */
    readonly folders: readonly string[],
    private readonly projectFolders: ReadonlySet<string>,
    env: Environment,
  ) {
    const hoisted = findHoisted(workspace);
    for (const folder of folders) this.lend(join(workspace, folder), folder);
    if (hoisted) this.lend(hoisted, HOISTED);
    const environments = [
      ...folders.filter(isVenv).map((folder) => join(workspace, folder)),
      ...[env.VIRTUAL_ENV, env.CONDA_PREFIX].flatMap((folder) => folder || []),
    ];
    this.pythonSources = [...new Set(environments.flatMap(editableSources))]
      .filter((source) => isInside(workspace, source))
      .map((source) => relative(workspace, source));
  }

  static async find(repository: Repository, revision: Revision): Promise<Dependencies> {
    const { workspace, env } = repository.places;
    const projectFolders = new Set(await repository.folders(revision));
    const present = ['.', ...projectFolders]
      .flatMap((parent) => DEPENDENCY_FOLDERS.map((name) => posix.join(parent, name)))
      .filter((folder) => !projectFolders.has(folder) && existsSync(`${join(workspace, folder)}/`));
    // A link that came with the project is in the copy already, and must not open what it leads to.
    const own = await repository.among(revision, present);
    const lent = present.filter((folder) => !own.includes(folder));
    return new Dependencies(workspace, lent, projectFolders, env);
  }

  /** The places outside a copy that its dependencies are read from. */
  get sources(): string[] {
    return [...this.reached];
  }

  /** Real folders of links, so that a link to a sibling package can lead to the copy's own. */
  linkInto(root: string): void {
    for (const [folder, pieces] of this.pieces) {
      // The attempt may have removed the package, or put a link of its own in its place.
      const parent = dirname(join(root, folder));
      if (realPath(parent) !== parent || entryAt(join(root, folder))) continue;
      for (const piece of pieces) place(piece, root);
    }
  }

  /** What makes commands in the copy find the project's own tools and packages. */
  environmentFor(root: string, searchPath: string): Record<string, string> {
    const venv = this.folders.find((folder) => isVenv(folder) && !folder.includes('/'));
    const scripts = venv ? [join(venv, process.platform === 'win32' ? 'Scripts' : 'bin')] : [];
    const tools = [...scripts, 'node_modules/.bin', `${HOISTED}/.bin`].map((folder) => join(root, folder));
    const sources = this.pythonSources.map((source) => join(root, source));
    return {
      PATH: [...tools, searchPath].join(delimiter),
      ...(venv && { VIRTUAL_ENV: join(root, venv) }),
      ...(sources.length > 0 && { PYTHONPATH: sources.join(delimiter) }),
    };
  }

  private lend(folder: string, path: string): void {
    const source = realPath(folder);
    if (!source) return;
    this.reached.add(source);
    this.pieces.set(path, this.piecesOf(source, path, source));
  }

  private piecesOf(folder: string, parent: string, source: string): Piece[] {
    const entries = readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !CACHES.has(name));
    const inner = entries.flatMap((entry): Piece | Piece[] => {
      const [from, path] = [join(folder, entry.name), `${parent}/${entry.name}`];
      if (entry.isFile()) return { path, copyOf: from };
      if (entry.isDirectory() && REBUILT.test(path)) return this.piecesOf(from, path, source);
      if (!entry.isSymbolicLink()) return { path, link: from };
      const target = resolve(folder, readlinkSync(from));
      if (!isInside(source, target)) this.reached.add(target);
      return { path, link: this.hasPlaceInCopy(target) ? relative(this.workspace, target) : target };
    });
    return [{ path: parent, folder: true }, ...inner];
  }

  /** False for what lies outside the workspace or in an ignored folder of it. */
  private hasPlaceInCopy(target: string): boolean {
    if (!isInside(this.workspace, target)) return false;
    const [top = ''] = projectPath(this.workspace, target).split('/');
    const isFolder = entryAt(join(this.workspace, top))?.isDirectory();
    return !top || !isFolder || this.projectFolders.has(top) || this.folders.includes(top);
  }
}

function place(piece: Piece, root: string): void {
  const path = join(root, piece.path);
  if ('folder' in piece) mkdirSync(path);
  else if ('link' in piece) symlinkSync(resolve(root, piece.link), path, 'junction');
  // The user may have reinstalled since the run began.
  else if (existsSync(piece.copyOf)) copyFileSync(piece.copyOf, path, constants.COPYFILE_FICLONE);
}

function isVenv(folder: string): boolean {
  return /^\.?venv$/.test(basename(folder));
}

function findHoisted(workspace: string): string | undefined {
  for (let folder = workspace; !existsSync(join(folder, '.git')) && dirname(folder) !== folder; ) {
    folder = dirname(folder);
    if (existsSync(join(folder, 'node_modules/'))) return join(folder, 'node_modules');
  }
  return undefined;
}
