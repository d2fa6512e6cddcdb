import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { median } from '../chance.js';
import { timed, writeFiles } from '../rig.js';

const call = (name, args) => ({ calls: [{ name, args }] });

function makeLargeProject(workspace, git) {
  const files = { '.gitignore': 'node_modules\n.trae\n' };
  for (let i = 0; i < 20_000; i++)
    files[`src/area${i % 20}/part${i % 1000}/file${i}.js`] = `export const value = ${i};\n`.repeat(60);
  for (let i = 0; i < 30_000; i++)
    files[`node_modules/package${i % 1500}/lib/file${i}.js`] = `module.exports = ${i};\n`;
  writeFiles(workspace, files);
  git('init', '-q');
  git('add', '-A');
  git(
    '-c',
    'user.name=Bench',
    '-c',
    'user.email=bench@example.com',
    '-c',
    'gc.auto=0',
    'commit',
    '-qm',
    'Start',
  );
}

export async function workingCopies(rig) {
  const workspace = rig.workspace();
  const git = (...args) => execFileSync('git', args, { cwd: workspace, env: rig.env });
  makeLargeProject(workspace, git);
  const teamwork = await rig.teamwork(workspace);
  const arrivals = [];
  rig.provider.script = ({ brief, turn }) => {
    arrivals.push(performance.now());
    const path = `new/${/Edit (\w+)/.exec(brief)[1]}.js`;
    return [call('file_read', { path: '.gitignore' }), call('file_write', { path, content: 'new' }), 'Done.'][
      turn
    ];
  };
  const edits = (prefix, count) =>
    Array.from({ length: count }, (_, i) => ({ id: `t${i}`, description: `Edit ${prefix}${i}.` }));
  await teamwork.run({ tasks: edits('first', 1) });

  arrivals.length = 0;
  const began = performance.now();
  await teamwork.run({ tasks: edits('second', 16), concurrency: 1 });
  // From a task's first request to its second: the copy is readied, and a file read from it.
  const reused = median(Array.from({ length: 15 }, (_, i) => arrivals[3 * i + 4] - arrivals[3 * i + 3]));
  const fresh = [];
  for (const name of 'abc')
    fresh.push(await timed(() => git('worktree', 'add', '-q', '--detach', join(rig.folder, name))));
  return [
    {
      name: 'First model call, 20,000 files, run before',
      value: arrivals[0] - began,
      unit: 'ms',
      most: 1000,
    },
    {
      name: 'A reused copy ready ÷ `git worktree add`',
      value: reused / median(fresh),
      most: 0.25,
      beside: `${reused.toFixed(0)} ms against ${median(fresh).toFixed(0)} ms`,
    },
  ];
}

export async function sandbox(rig) {
  const perCommand = async (mode) => {
    const arrivals = [];
    rig.provider.script = ({ turn }) => {
      arrivals.push(performance.now());
      return turn < 30 ? call('bash', { command: `echo ${turn}` }) : 'Done.';
    };
    const teamwork = await rig.teamwork(rig.workspace(mode), { TEAMWORK_SANDBOX: mode });
    await teamwork.run({ tasks: [{ id: 'a', description: 'Run commands.' }] });
    return median(arrivals.slice(1).map((at, i) => at - arrivals[i]));
  };
  const [without, within] = [await perCommand('off'), await perCommand('required')];
  const beside = `a turn takes ${within.toFixed(0)} ms against ${without.toFixed(0)} ms`;
  return [
    {
      name: 'Added by the sandbox to a short command',
      value: within - without,
      unit: 'ms',
      most: 100,
      beside,
    },
  ];
}
