import { median, seeded, shuffled } from '../chance.js';
import { timed } from '../rig.js';

const [LAYERS, WIDTH, SLOTS] = [6, 10, 8];
const SEEDS = [1, 2, 3, 4, 5];

function drawGraph(seed) {
  const random = seeded(`graph ${seed}`);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const idsOf = (layer) => Array.from({ length: WIDTH }, (_, i) => `t${layer}-${i}`);
  return Array.from({ length: LAYERS }, (_, layer) =>
    idsOf(layer).map((id) => ({
      id,
      parents: layer ? shuffled(idsOf(layer - 1), random).slice(0, random() < 0.5 ? 1 : 2) : [],
      ms: Math.round(200 * Math.exp(0.8 * normal())),
    })),
  ).flat();
}

/** For each task, the heaviest path that starts with it. */
function remaining(graph, weigh) {
  const paths = new Map();
  for (const task of [...graph].reverse()) {
    const next = graph.filter(({ parents }) => parents.includes(task.id)).map(({ id }) => paths.get(id));
    paths.set(task.id, weigh(task) + Math.max(0, ...next));
  }
  return paths;
}

function lowerBound(graph) {
  return Math.max(
    ...remaining(graph, ({ ms }) => ms).values(),
    graph.reduce((sum, { ms }) => sum + ms, 0) / SLOTS,
  );
}

/** The same order with no overhead: most tasks left on the path first, since durations are unknown. */
function simulate(graph) {
  const depth = remaining(graph, () => 1);
  const waiting = [...graph].sort((a, b) => depth.get(b.id) - depth.get(a.id));
  const ends = new Map();
  let now = 0;
  while (waiting.length) {
    const running = [...ends.values()].filter((end) => end > now);
    const index =
      running.length < SLOTS
        ? waiting.findIndex(({ parents }) => parents.every((id) => ends.get(id) <= now))
        : -1;
    if (index === -1) now = Math.min(...running);
    else for (const { id, ms } of waiting.splice(index, 1)) ends.set(id, now + ms);
  }
  return Math.max(...ends.values());
}

export async function runTime(rig) {
  let system = '';
  rig.provider.script = (request) => {
    system = request.system;
    return { text: 'Done.', delay: Number(/Take (\d+) ms/.exec(request.brief)[1]) };
  };
  const teamwork = await rig.teamwork(rig.workspace());
  const langGraph = rig.langGraph();
  const race = async (graph) => {
    const tasks = graph.map(({ id, parents, ms }) => ({
      id,
      description: `Take ${ms} ms.`,
      depends_on: parents,
      tools: 'none',
    }));
    const ours = await timed(() => teamwork.run({ tasks, concurrency: SLOTS }));
    return {
      ours,
      theirs: await langGraph({ shape: 'graph', tasks, slots: SLOTS, system }),
      bound: lowerBound(graph),
      ideal: simulate(graph),
    };
  };
  const instant = drawGraph(0).map((task) => ({ ...task, ms: 1 }));
  const loading = (await race(instant)).ours - (await race(instant)).ours;
  const results = [];
  for (const seed of SEEDS) results.push(await race(drawGraph(seed)));
  const ratio = (a, b) => median(results.map((result) => result[a] / result[b]));
  const beside = `LangGraph ${ratio('theirs', 'bound').toFixed(2)}; the same order with no overhead ${ratio('ideal', 'bound').toFixed(2)}`;
  return [
    { name: 'Run time ÷ lower bound', value: ratio('ours', 'bound'), most: 1.09, beside },
    {
      name: 'Run time ÷ the same order with no overhead',
      value: ratio('ours', 'ideal'),
      most: 1.03,
      beside: `a process's first run takes ${loading.toFixed(0)} ms more`,
    },
  ];
}
