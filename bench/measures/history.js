import { execFileSync } from 'node:child_process';
import { command } from '../../scripts/prepare.js';
import { median } from '../chance.js';
import { timed } from '../rig.js';

const ROUNDS = 11;
/** How many runs the editor's board shows at first. */
const BOARD_RUNS = 20;

export async function history(rig) {
  const tasks = [...'abcde'].map((id) => ({ id, description: 'Answer.', tools: 'none' }));
  const workspaces = [];
  for (const count of [1, 1000]) {
    const workspace = rig.workspace(`runs-${count}`);
    const teamwork = await rig.teamwork(workspace);
    for (let i = 0; i < count; i++) await teamwork.run({ tasks });
    workspaces.push(workspace);
  }
  const views = {
    '`status`': (workspace) =>
      execFileSync(process.execPath, [command, 'status', '--workspace', workspace], { env: rig.env }),
    // From starting the editor's server to its first board, with nothing cached.
    async 'The board'(workspace) {
      const server = await rig.server([command, 'mcp'], { TEAMWORK_CLIENT: 'extension' });
      await server.request('teamwork/overview', { workspace, input: { runs: BOARD_RUNS } });
      await server.close();
    },
  };
  const rows = [];
  for (const [name, show] of Object.entries(views)) {
    const times = [[], []];
    for (let i = 0; i < 2 * ROUNDS; i++) times[i % 2].push(await timed(() => show(workspaces[i % 2])));
    const [one, many] = times.map(median);
    rows.push({
      name: `${name} with 1,000 past runs ÷ with one`,
      value: many / one,
      most: 1.5,
      beside: `${many.toFixed(0)} ms against ${one.toFixed(0)} ms`,
    });
  }
  return rows;
}
