import {
  constants,
  copyFileSync,
  type Dirent,
  existsSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  rmSync,
  type Stats,
  symlinkSync,
} from 'node:fs';
import { isAbsolute, join, sep } from 'node:path';
import { entryAt } from './paths.ts';

/** How a dependency folder, or an entry of it, appears in a copy. A relative `link` starts at the copy's root. */
export type Mirror = { entries: Map<string, Mirror> } | { copyOf: string } | { link: string };

/** Makes `path` be the mirror. What an earlier attempt has left intact is not made again. */
export function placeMirror(mirror: Mirror, path: string, root: string): void {
  reconcile(mirror, path, root, entryAt(path));
}

function reconcile(mirror: Mirror, path: string, root: string, found: Stats | Dirent | undefined): void {
  const clear = (): void => found && rmSync(path, { recursive: true, force: true });
  if ('link' in mirror) {
    const target = isAbsolute(mirror.link) ? mirror.link : join(root, mirror.link);
    if (found?.isSymbolicLink() && readlinkSync(path) === target) return;
    clear();
    symlinkSync(target, path, 'junction');
  } else if ('copyOf' in mirror) {
    clear();
    // The user may have reinstalled since the run began.
    if (existsSync(mirror.copyOf)) copyFileSync(mirror.copyOf, path, constants.COPYFILE_FICLONE);
  } else {
    if (!found?.isDirectory()) {
      clear();
      mkdirSync(path);
    }
    const present = new Map(readdirSync(path, { withFileTypes: true }).map((entry) => [entry.name, entry]));
    for (const name of present.keys())
      if (!mirror.entries.has(name)) rmSync(path + sep + name, { recursive: true, force: true });
    for (const [name, inner] of mirror.entries) reconcile(inner, path + sep + name, root, present.get(name));
  }
}
