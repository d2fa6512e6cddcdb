import { lstatSync, realpathSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { isInside } from '../../workspace/dependencies.ts';
import { isOwnFile } from '../../workspace/listing.ts';

/** The real place of a path that a model gave. Throws unless it lies within the project's files. */
export function resolveInCopy(root: string, path: string): string {
  const real = realPlace(resolve(root, path));
  if (!real || !isInside(root, real)) {
    throw new Error(`${path} leads outside the project. Use a path relative to the project's root.`);
  }
  const inner = projectPath(root, real);
  if (isOwnFile(inner) || /(^|\/)\.git(\/|$)/i.test(inner))
    throw new Error(`${path} is not one of the project's files.`);
  return real;
}

export function projectPath(root: string, path: string): string {
  return relative(root, path).split(sep).join('/');
}

/** Follows links as far as the path exists. Undefined for a dangling link, which could lead anywhere. */
function realPlace(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    const parent = dirname(path) === path ? undefined : realPlace(dirname(path));
    const place = parent && join(parent, basename(path));
    return place && !lstatSync(place, { throwIfNoEntry: false }) ? place : undefined;
  }
}
