import { existsSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { messageOf } from '../errors.ts';
import { ownerOf } from '../runs/owner.ts';
import { readEntries } from '../runs/reader.ts';
import { runIds, runsFolder } from '../runs/run-folder.ts';
import type { Places } from '../store/places.ts';
import { Repository, repositoryIdFor } from '../workspace/repository.ts';

/** Objects this fresh may belong to a run that is starting now. Git renews an object that is written again. */
const GRACE_MS = 60_000;
const EMPTY_TREE = '4b825dc642cb6eb9a060e54bf8d69288fbee4904';

/**
 * Deletes the objects that no remaining run needs from the workspace's private git directory. No ref names
 * them, so the journals are the roots. Returns why it had to wait, if it had to.
 */
export async function pruneSnapshots(places: Places): Promise<string | undefined> {
  const id = repositoryIdFor(places.workspace);
  if (!existsSync(join(places.home, 'snapshots', id))) return undefined;
  const expiry = new Date(Date.now() - GRACE_MS).toISOString();
  const named = new Set<string>();
  for (const folder of runIds(places).map((run) => join(runsFolder(places), run))) {
    // A live run holds objects that its journal does not name yet.
    if (ownerOf(folder))
      return `Snapshots are kept while ${basename(folder)} is running. Prune again after it.`;
    try {
      // Whatever looks like an object id counts, so that no new kind of event can be overlooked.
      readEntries(folder, 0, (entry) => {
        for (const [object] of JSON.stringify(entry).matchAll(/\b[0-9a-f]{40}\b/g)) named.add(object);
      });
    } catch (error) {
      return `Snapshots are kept, since a run that may need them cannot be read: ${messageOf(error)}`;
    }
  }
  const repository = await Repository.open(places, id);
  const root = await treeOf(repository, named);
  // The next snapshot takes the files in this index to be stored already.
  await repository.git(['prune', `--expire=${expiry}`, root], {
    index: join(repository.folder, 'snapshot-index'),
  });
  // Being fresh, it would keep all that it names through the next prune too.
  if (root !== EMPTY_TREE)
    rmSync(join(repository.folder, 'objects', root.slice(0, 2), root.slice(2)), { force: true });
  return undefined;
}

/** One tree that holds all of these objects that exist; a command line has no room for them. */
async function treeOf(repository: Repository, objects: ReadonlySet<string>): Promise<string> {
  const found = await repository.line(['cat-file', '--batch-check'], { input: [...objects].join('\n') });
  const entries = [...found.matchAll(/^(\w+) (tree|blob) /gm)].map(
    ([, object, type]) => `${type === 'tree' ? '040000' : '100644'} ${type} ${object}\t${object}\n`,
  );
  return repository.line(['mktree'], { input: entries.join('') });
}
