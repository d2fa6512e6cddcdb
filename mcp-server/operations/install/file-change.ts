import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmdirSync,
  rmSync,
} from 'node:fs';
import { dirname, join, sep } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { invalid } from '../../errors.ts';

/** Changes are worked out in full before any is made, so a dry run shows exactly what a real one does. */
export interface FileChange {
  path: string;
  action: 'create' | 'update' | 'delete';
  content?: Buffer;
}

export function contentOf(path: string): Buffer | undefined {
  return existsSync(path) ? readFileSync(path) : undefined;
}

/** What it takes for `path` to hold `content`, or to be absent. */
export function changesFor(path: string, content: Buffer | undefined): FileChange[] {
  const current = contentOf(path);
  if (!current) return content ? [{ path, action: 'create', content }] : [];
  if (!content) return [{ path, action: 'delete' }];
  return content.equals(current) ? [] : [{ path, action: 'update', content }];
}

/** Folders below `root` that a deletion leaves empty go too. */
export function makeChanges(changes: readonly FileChange[], root: string): void {
  for (const { path, content } of changes) {
    if (content) {
      mkdirSync(dirname(path), { recursive: true });
      writeFileAtomic.sync(path, content);
      continue;
    }
    rmSync(path, { force: true });
    let folder = dirname(path);
    while (folder.startsWith(root + sep) && !isLink(folder) && !readdirSync(folder).length) {
      rmdirSync(folder);
      folder = dirname(folder);
    }
  }
}

export function isLink(path: string): boolean {
  return !!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
}

/** A clone can bring a client's folder as a symbolic link to somewhere else. */
export function requireInside(changes: readonly FileChange[], workspace: string): void {
  for (const { path } of changes) {
    let existing = path;
    while (!existsSync(existing)) existing = dirname(existing);
    if ((realpathSync.native(existing) + sep).startsWith(join(workspace, sep))) continue;
    throw invalid(`${existing} leads out of the workspace through a link. Remove the link, or use --user.`);
  }
}
