import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { build } from 'esbuild';
import { median } from '../chance.js';
import { here } from '../rig.js';

const ROUNDS = 15;

export async function start(rig) {
  const outfile = join(rig.folder, 'minimal.mjs');
  const entryPoints = [here('peers/minimal-server.js')];
  await build({ entryPoints, outfile, bundle: true, minify: true, format: 'esm', platform: 'node' });
  const workspace = rig.workspace();
  const sample = async (launch) => {
    const began = performance.now();
    const server = await launch();
    const { tools } = await server.request('tools/list');
    const ms = performance.now() - began;
    await sleep(100);
    const megabytes = server.megabytes('VmRSS');
    await server.close();
    return { ms, megabytes, tools };
  };
  const [ours, minimal] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    ours.push(await sample(() => rig.teamwork(workspace)));
    minimal.push(await sample(() => rig.server([outfile])));
  }
  const middle = (samples, field) => median(samples.map((each) => each[field]));
  const [{ tools }] = ours;
  return [
    {
      name: "Start to `tools/list` ÷ a minimal server's",
      value: middle(ours, 'ms') / middle(minimal, 'ms'),
      most: 1.25,
      beside: `${middle(ours, 'ms').toFixed(0)} ms against ${middle(minimal, 'ms').toFixed(0)} ms`,
    },
    {
      name: 'Idle memory',
      value: middle(ours, 'megabytes'),
      unit: 'MB',
      most: 65,
      beside: `the minimal server ${middle(minimal, 'megabytes').toFixed(0)} MB`,
    },
    { name: 'Tool definitions', value: Buffer.byteLength(JSON.stringify(tools)), unit: 'bytes', most: 8000 },
    {
      name: 'Tool descriptions',
      value: tools.map(({ description }) => description).join('').length,
      unit: 'characters',
      most: 2500,
    },
  ];
}
