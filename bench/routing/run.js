// npm run bench:routing [-- OUTCOMES.json] [--pools N] [--first-seed N]
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { importSource } from '../source.js';
import { cheapestFirst, cheapestInHindsight, drawPool, replay, routerChooser, summarise } from './replay.js';

const options = { pools: { type: 'string', default: '100' }, 'first-seed': { type: 'string', default: '1' } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const path = positionals[0] ?? fileURLToPath(new URL('../../../shared/data/outcomes.json', import.meta.url));
if (!existsSync(path)) {
  console.error(
    `${path} does not exist. Give the path of recorded outcomes; docs/routing.md has the format.`,
  );
  process.exit(2);
}
const outcomes = JSON.parse(readFileSync(path, 'utf8'));
const product = await importSource(
  ...['router', 'track-record', 'pricing'].map((name) => `mcp-server/models/${name}.ts`),
);
const pools = Array.from({ length: Number(values.pools) }, (_, i) =>
  drawPool(outcomes, Number(values['first-seed']) + i),
);

const WAYS = {
  Router: (pool, conditions) => replay(pool, routerChooser(product), conditions),
  'Cheapest list price first': (pool, conditions) => replay(pool, cheapestFirst(product), conditions),
  'Cheapest order in hindsight': cheapestInHindsight,
};
const TARGETS = { 2: { cost: 0.55, points: 0 }, 3: { cost: 0.8, points: 4 } };
const signed = (points) => `${points >= 0 ? '+' : ''}${points.toFixed(1)}`;

console.log(
  `A replay of recorded outcomes, not a run on live models: ${pools.length} pools, ${outcomes.tasks.length} tasks each.\n`,
);
console.log(
  '| Attempts | Wrong passes | Choice | Median cost | Median solve rate | Worst cost | Worst solve rate | Pools over 3 points below |',
);
console.log('| --- | --- | --- | --- | --- | --- | --- | --- |');
const verdicts = [];
for (const attempts of [2, 3]) {
  for (const wrongPasses of [0.1, 0, 0.25]) {
    for (const [name, way] of Object.entries(WAYS)) {
      if (way === cheapestInHindsight && wrongPasses !== 0.1) continue;
      const { cost, points, worstCost, worstPoints, farBelow } = summarise(
        pools.map((pool) => way(pool, { attempts, wrongPasses })),
      );
      const cells = [
        attempts,
        `${wrongPasses * 100}%`,
        name,
        cost.toFixed(2),
        signed(points),
        worstCost.toFixed(2),
        signed(worstPoints),
        farBelow,
      ];
      console.log(`| ${cells.join(' | ')} |`);
      if (name !== 'Router' || wrongPasses !== 0.1) continue;
      const target = TARGETS[attempts];
      const met = cost <= target.cost && points >= target.points;
      verdicts.push(
        `${attempts} attempts, at most ${target.cost} of the cost and ${signed(target.points)} points: ${met ? 'met' : 'MISSED'}`,
      );
      if (!met) process.exitCode = 1;
    }
  }
}
console.log(`\n${verdicts.join('\n')}`);
