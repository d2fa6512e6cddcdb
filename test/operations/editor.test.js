import { appendFileSync, cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ResultSchema } from '@modelcontextprotocol/sdk/types.js';
import { expect, test } from 'vitest';
import { connect } from '../support/mcp.js';
import { byTask, gate, task, write } from '../support/script.js';
import { CHEAP, KEY, makeWorld, until } from '../support/world.js';

async function asEditor(world, env = { TEAMWORK_CLIENT: 'extension' }) {
  const session = await connect(world, { args: [], env });
  const send = (name, params) => session.client.request({ method: `teamwork/${name}`, params }, ResultSchema);
  const ask = async (name, input = {}) => (await send(name, { workspace: world.workspace, input })).value;
  return { ...session, send, ask };
}

test("an assistant's server answers none of the editor's requests, and the editor's adds no tool", async () => {
  const world = await makeWorld();
  const assistant = await asEditor(world, {});
  for (const name of ['allow', 'save', 'keys'])
    await expect(assistant.ask(name)).rejects.toThrow('Method not found');
  const editor = await asEditor(world);
  expect(await editor.client.listTools()).toEqual(await assistant.client.listTools());
  await expect(editor.call('allow')).rejects.toThrow('Unknown tool');
});

test("the editor's keys reach the provider without a restart, and no file", async () => {
  const world = await makeWorld({ config: { models: [CHEAP] } });
  delete world.env.TEST_KEY;
  const { ask, send, ok } = await asEditor(world);
  const problem = async () => (await ask('overview', { runs: 1 })).models[0].problem;
  expect(await problem()).toContain('TEST_KEY');
  await send('keys', { keys: { TEST_KEY: KEY } });
  await ok('run_tasks', { tasks: [task('a', { tools: 'none' })], workspace: world.workspace });
  expect(world.provider.requests[0].headers.authorization).toBe(`Bearer ${KEY}`);
  expect(existsSync(join(world.env.TEAMWORK_HOME, 'credentials.env'))).toBe(false);
  await send('keys', { keys: {} });
  expect(await problem()).toContain('TEST_KEY');
});

test('only the approvals that the user saw are granted', async () => {
  const at = (name) => ({ name, base_url: `https://${name}.invalid/v1`, models: [CHEAP] });
  const world = await makeWorld({ config: { providers: [at('seen')], host_model: undefined } });
  const { ask } = await asEditor(world);
  const ids = (await ask('approvals')).map(({ id }) => id);
  world.configure({ providers: [at('seen'), at('added')], host_model: undefined });
  await ask('allow', { ids });
  expect((await ask('approvals')).map(({ id }) => id)).toEqual([expect.stringContaining('added.invalid')]);
});

test("the overview follows another process's run, and the diff editor gets its exact bytes", async () => {
  const reply = gate();
  const script = byTask({ a: () => reply.opened.then(() => [write('new é.txt', 'héllo\n')]) });
  const world = await makeWorld({ script });
  const { ask } = await asEditor(world);
  const running = world.run({ tasks: [task('a', { title: 'Greet', check: 'true' })] });
  await until(() => world.provider.requests.length);
  const during = await ask('overview', { runs: 20 });
  expect(during.board.runs).toMatchObject([{ status: 'running', has_changes: false }]);
  expect(during.teams[0].members).toContainEqual(
    expect.objectContaining({ role: 'developer', tasks: [expect.objectContaining({ title: 'Greet' })] }),
  );

  reply.open();
  const { run_id, cost } = (await running).data;
  const after = await ask('overview', { runs: 20 });
  expect(after.board.runs).toMatchObject([{ status: 'completed', applied: true, has_changes: true, cost }]);
  expect(after.spending.spent).toBeCloseTo(cost, 9);
  const [change] = await ask('changes', { run_id });
  expect(await ask('changes', { run_id, task_id: 'a', attempt: 1 })).toEqual([change]);
  expect(change.path).toBe('new é.txt');
  expect(Buffer.from(await ask('content', { run_id, entry: change.to }), 'base64').toString()).toBe(
    'héllo\n',
  );
  await expect(ask('content', { run_id, entry: '100644 --batch' })).rejects.toThrow('entry');
});

test('of 1,000 runs only the newest are opened, and a damaged run or configuration hides nothing else', async () => {
  const world = await makeWorld();
  const { run_id } = (await world.run({ tasks: [task('a', { tools: 'none' })] })).data;
  const folderOf = (id) => world.path(`.trae/data/runs/${id}`);
  for (let i = 0; i < 998; i++) mkdirSync(folderOf(`20200101-000000-${1000 + i}`));
  cpSync(folderOf(run_id), folderOf('20210101-000000-aaaa'), { recursive: true });
  appendFileSync(join(folderOf('20210101-000000-aaaa'), 'journal.jsonl'), '{broken\n{}\n');
  writeFileSync(world.path('.trae/config/providers.json'), '{');
  const { board, problem } = await (await asEditor(world)).ask('overview', { runs: 2 });
  expect(board.total).toBe(1000);
  expect(board.runs.map(({ status }) => status)).toEqual(['completed', 'unreadable']);
  expect(problem).toContain('providers.json:1');
});
