import { isDeepStrictEqual } from 'node:util';
import { getEncoding } from 'js-tiktoken';
import { writeFiles } from '../rig.js';

const TURNS = 20;

export async function tokens(rig) {
  const workspace = rig.workspace();
  const source = (i) =>
    Array.from({ length: 40 }, (_, line) => `export const value${line} = compute(${i}, ${line});\n`).join('');
  for (let i = 0; i < TURNS; i++) writeFiles(workspace, { [`file${i}.js`]: source(i) });
  const bodies = [];
  rig.provider.script = ({ body, turn }) => {
    bodies.push(body);
    return turn < TURNS - 1 ? { calls: [{ name: 'file_read', args: { path: `file${turn}.js` } }] } : 'Done.';
  };
  await (await rig.teamwork(workspace)).run({ tasks: [{ id: 'a', description: 'Read the files.' }] });

  const encoding = getEncoding('o200k_base');
  const count = ({ tools, messages }) => encoding.encode(JSON.stringify([tools, messages])).length;
  const extendsLast = ({ tools, messages }, last) =>
    isDeepStrictEqual([tools, messages.slice(0, last.messages.length)], [last.tools, last.messages]);
  const cacheable = bodies
    .slice(1)
    .reduce((sum, body, i) => sum + (extendsLast(body, bodies[i]) ? count(bodies[i]) : 0), 0);
  const sent = bodies.reduce((sum, body) => sum + count(body), 0);
  return [
    {
      name: 'Input of a 20-turn attempt that repeats the request before',
      value: (100 * cacheable) / sent,
      unit: '%',
      least: 90,
    },
    {
      name: "Teamwork's own instructions and tools",
      value: count(bodies[0]),
      unit: 'tokens',
      most: 2000,
      beside: 'o200k_base, as JSON',
    },
  ];
}
