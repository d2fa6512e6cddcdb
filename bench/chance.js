import { createHash } from 'node:crypto';

/** A repeatable stream of numbers in [0, 1). */
export function seeded(seed) {
  let block = Buffer.alloc(0);
  let blocks = 0;
  return () => {
    if (!block.length) block = createHash('sha512').update(`${seed}/${blocks++}`).digest();
    const value = block.readUInt32BE() / 2 ** 32;
    block = block.subarray(4);
    return value;
  };
}

export function shuffled(items, random) {
  return items
    .map((item) => [random(), item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);
}

export function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
