import { readFileSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { pathsIn, realPath } from './paths.ts';

/** The source folders that `pip install -e` has wired into an environment by absolute path. */
export function editableSources(environment: string): string[] {
  const libraries = [...pathsIn(join(environment, 'lib')), join(environment, 'Lib')];
  return libraries
    .flatMap((library) => pathsIn(join(library, 'site-packages')))
    .flatMap(sourcesNamedIn)
    .flatMap((source) => realPath(source) ?? []);
}

function sourcesNamedIn(file: string): string[] {
  if (file.endsWith('.pth')) return readFileSync(file, 'utf8').split(/\r?\n/).filter(isAbsolute);
  // setuptools maps each package of a flat layout to its folder.
  if (!/__editable__.*finder\.py$/.test(file)) return [];
  const mapping = /^MAPPING.*$/m.exec(readFileSync(file, 'utf8'))?.[0] ?? '';
  return [...mapping.matchAll(/: (['"])(.+?)\1/g)].map(([, , path]) => dirname(path as string));
}
