import { median } from '../chance.js';
import { timed } from '../rig.js';

const SLOTS = 8;

function tasksOf(count, shape) {
  const parents = (i) => (shape === 'chain' && i ? [`t${i - 1}`] : []);
  return Array.from({ length: count }, (_, i) => ({
    id: `t${i}`,
    description: `Task ${i}.`,
    tools: 'none',
    depends_on: parents(i),
  }));
}

export async function overhead(rig) {
  let system = '';
  rig.provider.script = (request) => {
    system = request.system;
    return 'Done.';
  };
  const teamwork = await rig.teamwork(rig.workspace());
  const langGraph = rig.langGraph();
  const rows = [];
  for (const [shape, label] of [
    ['parallel', 'side by side'],
    ['chain', 'in a chain'],
  ]) {
    const tasks = tasksOf(500, shape);
    const rounds = [];
    for (let round = 0; round < 6; round++) {
      const ours = await timed(() => teamwork.run({ tasks, concurrency: SLOTS }));
      rounds.push([ours, await langGraph({ shape, tasks, slots: SLOTS, system })]);
    }
    // The first round warms both up.
    const [ours, theirs] = [0, 1].map(
      (side) => median(rounds.slice(1).map((round) => round[side])) / tasks.length,
    );
    const beside = `${ours.toFixed(2)} ms against ${theirs.toFixed(2)} ms`;
    rows.push({ name: `Time per task ÷ LangGraph's, ${label}`, value: ours / theirs, most: 1, beside });
  }
  return rows;
}

export async function growth(rig) {
  const teamwork = await rig.teamwork(rig.workspace());
  const perTask = async (count) => {
    const tasks = tasksOf(count);
    return (await timed(() => teamwork.run({ tasks }))) / count;
  };
  // The first large run also warms the code up, which would otherwise favour the longer run.
  await perTask(10_000);
  const peak = teamwork.megabytes('VmHWM');
  const small = median([await perTask(1000), await perTask(1000), await perTask(1000)]);
  const large = await perTask(10_000);
  const beside = `${large.toFixed(2)} ms against ${small.toFixed(2)} ms`;
  return [
    { name: 'Time per task, 10,000 tasks ÷ 1,000', value: large / small, most: 1.3, beside },
    { name: 'Peak memory with 10,000 tasks', value: peak, unit: 'MB', most: 300 },
  ];
}
