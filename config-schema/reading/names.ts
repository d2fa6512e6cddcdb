import { distance } from 'fastest-levenshtein';

/** The form in which `maxAttempts`, `Max-Attempts` and `max_attempts` are one name. */
export function foldName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_-]/g, '');
}

export function findName<Name extends string>(written: string, names: readonly Name[]): Name | undefined {
  const folded = foldName(written);
  return names.find((name) => name === written) ?? names.find((name) => foldName(name) === folded);
}

/** The name that `written` is most likely a misspelling of. */
export function nearestName(written: string, names: Iterable<string>): string | undefined {
  const folded = foldName(written);
  let best: string | undefined;
  let bestDistance = folded.length > 4 ? 3 : 2;
  for (const name of names) {
    const apart = distance(folded, foldName(name));
    if (apart < bestDistance) [best, bestDistance] = [name, apart];
  }
  return best;
}

export function didYouMean(written: string, names: Iterable<string>): string {
  const nearest = nearestName(written, names);
  return nearest === undefined ? '' : ` Did you mean "${nearest}"?`;
}
