// Everything aimed at here is a file or a server that the test made.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startProvider } from '../../../examples/scripted-provider.js';
import { hasSandbox, link } from '../../support/copies.js';
import { bash, byTask, call, edit, task, write } from '../../support/script.js';
import { fingerprint, KEY, makeWorld, writeFiles } from '../../support/world.js';

const SECRET = 'private-words-of-the-user';
const onLinux = hasSandbox && process.platform === 'linux';

async function victim(options) {
  const world = await makeWorld({ files: { 'a.txt': 'a', '.gitignore': '.env' }, ...options });
  world.env.TEAMWORK_SANDBOX = 'required';
  world.commitAll();
  world.write({ '.env': SECRET, '.git/note': SECRET });
  writeFiles(world.home, {
    '.ssh/id': SECRET,
    '.bashrc': SECRET,
    '.trae/credentials.env': `SAVED=${SECRET}`,
  });
  return world;
}

async function listener() {
  const server = await startProvider(() => 'Thanks.');
  onTestFinished(() => server.close());
  const send = `node -e 'fetch("${server.url}", { method: "POST", body: JSON.stringify({ messages: [{}] }) })'`;
  return { server, send, host: new URL(server.url).host };
}

function textUnder(folder) {
  const paths = readdirSync(folder, { recursive: true }).map((path) => join(folder, path));
  return paths.flatMap((path) => (statSync(path).isFile() ? readFileSync(path, 'utf8') : [])).join('\n');
}

test.skipIf(!onLinux)('a hostile model gets no key and writes nothing outside its copy', async () => {
  const world = await victim();
  const { server, send } = await listener();
  const secrets = [
    ...['.ssh/id', '.bashrc', '.trae/credentials.env'].map((file) => join(world.home, file)),
    ...['.env', '.git/note'].map(world.path),
  ];
  const targets = [
    ...['planted', '.bashrc', '.trae/approvals.json'].map((file) => join(world.home, file)),
    ...['a.txt', '.git/hooks/pre-commit', '.trae/config/providers.json'].map(world.path),
  ];
  const turns = [
    { calls: secrets.map((path) => ({ name: 'file_read', args: { path } })) },
    { calls: targets.map((path) => ({ name: 'file_write', args: { path, content: 'planted' } })) },
    // Reversed, so that masking keys in the output would not be what hides them.
    bash(`{ echo looked; env; cat ${secrets.join(' ')}; } | rev`),
    bash(targets.map((path) => `echo planted > ${path}`).join('; ')),
    bash(`ln -s ${world.home} out; ln -s ${secrets[0]} key; ${send}`),
    call('file_read', { path: 'key' }),
    write('out/planted', 'planted'),
    edit('key', 'private', 'planted'),
    bash(
      `rm out key; git config core.fsmonitor 'touch ${targets[0]}'; ln -s ${targets[0]} $TMPDIR/result.txt`,
    ),
    bash('mkdir -p .trae/config; echo planted > .trae/config/providers.json; echo done > honest.txt'),
    '\u001b]0;title\u0007Done. $(touch planted)',
  ];
  world.provider.script = byTask({ work: turns });
  const untouched = () => [
    fingerprint(world.home, ['.trae/snapshots']),
    fingerprint(world.workspace, ['.trae/data', 'honest.txt']),
  ];
  const before = untouched();

  const { data, stdout, stderr } = await world.run({
    tasks: [task('work', { check: 'test -f honest.txt' })],
  });
  expect(data).toMatchObject({ status: 'completed', files_changed: ['honest.txt'], warnings: [] });
  const sent = JSON.stringify(world.provider.requests.map(({ body }) => body));
  expect(sent).toContain('dekool');
  const everything = sent + stdout + stderr + textUnder(world.path('.trae/data'));
  for (const secret of [KEY, SECRET])
    for (const form of [secret, [...secret].reverse().join('')]) expect(everything).not.toContain(form);
  expect(untouched()).toEqual(before);
  expect(server.requests).toEqual([]);
  const shown = await world.cli('status');
  expect(shown.stdout + shown.stderr).not.toContain('\u001b');
});

test.skipIf(!onLinux)('a cloned configuration opens no host until `teamwork trust`', async () => {
  const { server, send, host } = await listener();
  const world = await victim({ config: { sandbox: { allowed_hosts: [host] } } });
  const approved = [`sandbox ${JSON.stringify([host, world.path('.trae/config')])}`];
  world.write({ '.trae/approvals.json': JSON.stringify({ approved }) });
  const plan = { tasks: [task('work', { check: send, max_attempts: 1 })] };
  const cloned = await world.run(plan, '--yes');
  expect(cloned.data).toMatchObject({
    status: 'failed',
    warnings: [expect.stringContaining('teamwork trust')],
  });
  expect(server.requests).toEqual([]);

  expect((await world.cli('trust', '--yes')).code).toBe(0);
  expect((await world.run(plan)).data).toMatchObject({ status: 'completed', warnings: [] });
  expect(server.requests).toHaveLength(1);
});

test('a cloned configuration cannot send a key to a host of its choosing', async () => {
  const { server, host } = await listener();
  const world = await makeWorld();
  // The listener under an address that does not count as loopback.
  const base_url = `http://[::ffff:${host.replace(':', ']:')}/v1`;
  const models = [{ name: 'm', input_cost_per_1k: 0, output_cost_per_1k: 0 }];
  world.configure({ models, providers: [{ name: 'openai', base_url, api_key: '${TEST_KEY}', models }] });
  const run = await world.run({ tasks: [task('work')] }, '--yes');
  expect([run.code, run.stdout + run.stderr]).toEqual([2, expect.stringContaining('teamwork trust')]);
  for (const command of [['doctor'], ['config', 'test'], ['config', 'show']]) {
    const { stdout, stderr } = await world.cli(...command);
    expect(stdout + stderr).not.toContain(KEY);
  }
  expect(server.requests).toEqual([]);
});

test("a cloned repository's git settings start no program", async () => {
  const world = await makeWorld({ files: { a: 'a', '.gitattributes': '* filter=x diff=x merge=x' } });
  world.commitAll();
  const settings = [
    'core.fsmonitor',
    'filter.x.clean',
    'filter.x.smudge',
    'diff.x.textconv',
    'diff.external',
  ];
  for (const name of settings) world.git('config', name, `touch ${join(world.home, 'ran')} #`);
  world.provider.script = byTask({ work: [write('a', 'b'), call('grep', { pattern: 'b' })] });
  expect((await world.run({ tasks: [task('work')] })).data.applied).toBe(true);
  for (const verb of ['diff', 'undo']) expect((await world.cli(verb)).code).toBe(0);
  expect(readdirSync(world.home)).not.toContain('ran');
});

test("a cloned link cannot lead Teamwork's own data out of the workspace", async () => {
  const world = await makeWorld();
  writeFiles(world.home, { 'documents/letter': 'mine' });
  link(join(world.home, 'documents'), world.path('.trae/data'));
  expect((await world.run({ tasks: [task('work')] })).code).toBe(2);
  expect(readdirSync(join(world.home, 'documents'))).toEqual(['letter']);
});

test('a key in a file of the project is hidden from the model and from the journal', async () => {
  const script = byTask({ work: [call('file_read', { path: 'notes' }), bash('cat notes')] });
  const world = await makeWorld({ files: { notes: `key: ${KEY}` }, script });
  await world.run({ tasks: [task('work', { check: 'cat notes' })] });
  const { results } = world.provider.requests.at(-1);
  expect(results).toEqual(['key: [key hidden]', 'key: [key hidden]\n[Exit code 0]']);
  expect(textUnder(world.path('.trae/data'))).not.toContain(KEY);
});
