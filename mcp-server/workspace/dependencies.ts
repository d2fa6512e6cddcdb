import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  symlinkSync,
} from 'node:fs';
import { delimiter, dirname, isAbsolute, join, posix, relative, resolve, sep } from 'node:path';

const DEPENDENCY_FOLDERS = ['node_modules', '.venv', 'venv', 'vendor'];
/** Tools write to these, so each copy gets its own. */
const CACHES = new Set(['.cache', '.tmp', '.vite', '.vite-temp', '.vitest']);

export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** The installed dependencies of the user's folder, lent to working copies by links instead of a reinstall. */
export class Dependencies {
  /** Relative to the workspace, with forward slashes. */
  readonly folders: string[];

  constructor(
    private readonly workspace: string,
    projectFolders: readonly string[],
  ) {
    const inProject = new Set(projectFolders);
    this.folders = ['.', ...projectFolders]
      .flatMap((parent) => DEPENDENCY_FOLDERS.map((name) => posix.join(parent, name)))
      .filter((folder) => !inProject.has(folder) && existsSync(`${join(workspace, folder)}/`));
  }

  linkInto(root: string): void {
    for (const folder of this.folders) {
      const target = join(root, folder);
      // The attempt may have removed the package, or put a link of its own in its place.
      if (
        existsSync(dirname(target)) &&
        isInside(root, realpathSync(dirname(target))) &&
        !existsSync(target)
      ) {
        this.mirror(join(this.workspace, folder), target, root);
      }
    }
    // A workspace that is one package of a larger project finds hoisted dependencies above it.
    const hoisted = this.hoisted();
    const beside = join(dirname(root), 'node_modules');
    if (hoisted && !existsSync(beside)) this.mirror(hoisted, beside, root);
  }

  /** What makes commands in the copy find the project's own tools and packages. */
  environmentFor(root: string, searchPath: string): Record<string, string> {
    const venv = this.folders.find((folder) => /^\.?venv$/.test(folder));
    const tools = [join(root, 'node_modules', '.bin'), join(dirname(root), 'node_modules', '.bin')];
    if (!venv) return { PATH: [...tools, searchPath].join(delimiter) };
    const scripts = join(root, venv, process.platform === 'win32' ? 'Scripts' : 'bin');
    const sources = editableSources(join(this.workspace, venv)).filter((path) =>
      isInside(this.workspace, path),
    );
    return {
      PATH: [scripts, ...tools, searchPath].join(delimiter),
      VIRTUAL_ENV: join(root, venv),
      PYTHONPATH: sources.map((path) => join(root, relative(this.workspace, path))).join(delimiter),
    };
  }

  /** A real folder of links, so that a link to a sibling package can lead to the copy's own. */
  private mirror(source: string, target: string, root: string): void {
    mkdirSync(target);
    for (const entry of readdirSync(source, { withFileTypes: true })) {
      const [from, to] = [join(source, entry.name), join(target, entry.name)];
      if (CACHES.has(entry.name)) continue;
      if (entry.isDirectory() && /^(@|\.bin$)/.test(entry.name)) this.mirror(from, to, root);
      else symlinkSync(entry.isSymbolicLink() ? this.redirect(from, root) : from, to, 'junction');
    }
  }

  private redirect(link: string, root: string): string {
    const target = resolve(realpathSync(dirname(link)), readlinkSync(link));
    return isInside(this.workspace, target) ? join(root, relative(this.workspace, target)) : target;
  }

  private hoisted(): string | undefined {
    for (let folder = this.workspace; !existsSync(join(folder, '.git')) && dirname(folder) !== folder; ) {
      folder = dirname(folder);
      if (existsSync(join(folder, 'node_modules'))) return join(folder, 'node_modules');
    }
    return undefined;
  }
}

/** The source folders that `pip install -e` has wired into a virtual environment by absolute path. */
function editableSources(venv: string): string[] {
  const list = (folder: string): string[] =>
    existsSync(`${folder}/`) ? readdirSync(folder).map((name) => join(folder, name)) : [];
  const sites = [...list(join(venv, 'lib')), join(venv, 'Lib')].map((folder) =>
    join(folder, 'site-packages'),
  );
  return sites.flatMap(list).flatMap((file) => {
    if (file.endsWith('.pth')) return readFileSync(file, 'utf8').split(/\r?\n/).filter(isAbsolute);
    if (!/__editable__.*finder\.py$/.test(file)) return [];
    const mapping = /^MAPPING.*$/m.exec(readFileSync(file, 'utf8'))?.[0] ?? '';
    return [...mapping.matchAll(/: '([^']+)'/g)].map(([, path]) => dirname(path as string));
  });
}
