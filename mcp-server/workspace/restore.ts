import { joinRecords, splitRecords } from './git.ts';
import type { Change, Repository } from './repository.ts';

/**
 * Makes a folder match its index after `changes`, removing all else but what the `spared` patterns name.
 * Unlike a checkout it reads no trees, and writes only the files that differ.
 */
export async function restore(
  repository: Repository,
  at: { workTree: string; index: string },
  changes: readonly Change[],
  spared: readonly string[],
): Promise<void> {
  if (changes.length) await repository.stage(at.index, changes);
  const [, listed] = await Promise.all([
    repository.git(['clean', '-ffdxq', ...spared.map((pattern) => `--exclude=${pattern}`)], at),
    repository.git(['diff-files', '--name-only', '-z'], at),
  ]);
  const differing = splitRecords(listed);
  if (!differing.length) return;
  const input = joinRecords(differing);
  await repository.git(['checkout-index', '--force', '--index', '-z', '--stdin'], { ...at, input });
}
