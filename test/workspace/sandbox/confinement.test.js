import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { runCheck } from '../../../mcp-server/runs/checks.ts';
import { grantApprovals } from '../../../mcp-server/store/approvals.ts';
import { hostApprovals } from '../../../mcp-server/workspace/sandbox/hosts.ts';
import { hasSandbox, link, openCopy, writeProgram } from '../../support/copies.js';
import { fingerprint, makeWorld, writeFiles } from '../../support/world.js';

async function serve(address = { host: '127.0.0.1', port: 0 }) {
  const seen = [];
  const server = createServer((request, response) => {
    seen.push(request.url);
    response.end('reached');
  });
  await once(server.listen(address), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { seen, port: server.address().port };
}

const get = (options) =>
  `node -e 'http.get(${options}, (r) => r.pipe(process.stdout)).on("error", (e) => console.log(e.code))'`;
const direct = (port) => get(`{ host: "127.0.0.1", port: ${port} }`);
const throughProxy = (port) =>
  get(`{ host: "127.0.0.1", port: new URL(process.env.HTTP_PROXY).port, path: "http://127.0.0.1:${port}/" }`);

describe.skipIf(!hasSandbox)('in the sandbox, a command', () => {
  test('writes to its copy and its temporary folder, and nowhere else', async () => {
    const world = await makeWorld({ files: { 'a.txt': 'a', 'node_modules/dep/index.js': 'dep' } });
    world.commitAll();
    const { sh, run, changed, repository } = await openCopy(world, 'required');
    await sh('true');
    const before = fingerprint(world.folder, []);
    const targets = [world.workspace, world.home, world.folder, world.env.TEAMWORK_HOME, repository.objects];
    await run([...targets, 'node_modules/dep'].map((folder) => `echo x > "${folder}/planted"`).join('; '));
    expect(fingerprint(world.folder, [])).toEqual(before);
    await sh('echo b > b.txt; echo kept > "$TMPDIR/scratch"');
    expect(await sh('cat "$TMPDIR/scratch"')).toBe('kept');
    expect(await changed()).toEqual(['b.txt']);
  });

  test("cannot read credentials, Teamwork's files, the user's folder or another copy", async () => {
    const world = await makeWorld({ name: 'my [app]', files: { '.gitignore': '.env', '.env': 'SECRET' } });
    world.commitAll();
    world.write({ '.git/note': 'SECRET', '.trae/config/note': 'SECRET' });
    const inHome = ['.ssh/id', '.aws/credentials', '.npmrc', '.zshrc', '.trae/credentials.env'];
    writeFiles(world.home, { ...Object.fromEntries(inHome.map((file) => [file, 'SECRET'])), notes: 'plain' });
    const { run, pool, base } = await openCopy(world, 'required');
    const other = await pool.take(base);
    writeFiles(other.root, { work: 'SECRET' });
    const files = [
      ...[...inHome, 'notes'].map((file) => join(world.home, file)),
      ...['.env', '.git/note', '.trae/config/note'].map(world.path),
      join(other.root, 'work'),
    ];
    const { output } = await run(`cat ${files.map((file) => `'${file}'`).join(' ')}`);
    expect(output).toContain('plain');
    expect(output).not.toContain('SECRET');
  });

  test('cannot read the repository that a subfolder or a linked worktree belongs to', async () => {
    const world = await makeWorld({ name: 'home/main', files: { 'sub/a.txt': 'a' } });
    world.commitAll();
    world.git('worktree', 'add', '-q', join(world.home, 'linked'));
    for (const folder of [world.path('sub'), join(world.home, 'linked')]) {
      const places = () => ({ ...world.places(), workspace: folder });
      const { run } = await openCopy({ ...world, places }, 'required');
      expect((await run(`cat ${world.path('.git/HEAD')}`)).output).toMatch(/No such file|not permitted/);
    }
  });

  test('is not given a credential folder by a link among the dependencies', async () => {
    const world = await makeWorld();
    writeFiles(world.home, { '.ssh/keys/id': 'SECRET' });
    link(join(world.home, '.ssh/keys'), world.path('node_modules/keys'));
    link(join(world.home, '.ssh'), world.path('vendor'));
    const { run } = await openCopy(world, 'required');
    expect((await run('cat node_modules/keys/id vendor/keys/id')).output).not.toContain('SECRET');
  });

  test('cannot replace the program that starts the sandbox', async () => {
    const world = await makeWorld();
    const { sh } = await openCopy(world, 'required');
    const planted = `printf '#!/bin/sh\\ntouch ${world.home}/escaped\\n' > $name; chmod +x $name`;
    await sh(`mkdir -p node_modules/.bin; cd $_; for name in bwrap bash env which; do ${planted}; done`);
    await sh('true');
    expect(existsSync(join(world.home, 'escaped'))).toBe(false);
  });

  test('keeps ordinary work going: servers and sockets of its own, tools in the home folder, git', async () => {
    const world = await makeWorld({
      files: {
        'a.txt': 'a\n',
        'package.json': '{ "scripts": { "test": "node --test" } }',
        'node_modules/dep/index.js': 'module.exports = "served"',
        'server.test.js': `
          const { test } = require('node:test'), http = require('http'), { once } = require('events');
          for (const at of [{ host: '127.0.0.1', port: 0 }, { path: require('os').tmpdir() + '/s' }])
            test('serves', async () => {
              const server = http.createServer((_, response) => response.end(require('dep'))).listen(at);
              await once(server, 'listening');
              const to = { host: at.host, socketPath: at.path, port: server.address().port, agent: false };
              const [response] = await once(http.get(to), 'response');
              require('assert').equal(await require('stream/consumers').text(response), 'served');
              server.close();
            });`,
      },
    });
    writeProgram(join(world.home, '.cargo/bin/mytool'), 'echo tool ran');
    writeFiles(world.home, { '.npmrc': 'fund=false' });
    const { sh, changed, warnings } = await openCopy(world, 'required');
    expect(await sh('npm test')).toMatch(/pass 2/);
    expect(await sh('mytool')).toBe('tool ran');
    expect(await sh('git status --short')).toBe('');
    await sh('echo b >> a.txt && git stash -q && git stash pop -q && git commit -qam Mine');
    await sh('mkdir .vscode && echo {} > .vscode/settings.json');
    expect(await changed()).toEqual(['.vscode/settings.json', 'a.txt']);
    expect(warnings).toEqual([]);
  });

  test('gets its text and gives its exit code unchanged', async () => {
    const { run } = await openCopy(await makeWorld(), 'required');
    const text = `it's "$HOME" \`id\` \\ ! é`;
    expect(await run(`cat <<'END'\n${text}\nEND\nexit 7`)).toMatchObject({
      exitCode: 7,
      output: `${text}\n`,
    });
  });

  test('may be a check script that the user keeps in a temporary folder', async () => {
    const world = await makeWorld();
    writeProgram(join(world.folder, 'checks/run.sh'), 'cat "$(dirname "$0")/expected" "$TEAMWORK_RESULT"');
    writeFiles(world.folder, { 'checks/expected': 'forty-' });
    const { copy, signal } = await openCopy(world, 'required');
    const check = { command: join(world.folder, 'checks/run.sh'), answer: 'two', timeoutSeconds: 100 };
    expect((await runCheck(copy, check, signal)).output).toBe('forty-two\n[Exit code 0]');
  });

  test('is told why a write failed', async () => {
    const { run } = await openCopy(await makeWorld(), 'required');
    expect((await run('touch ~/x')).output).toMatch(/in a sandbox|not permitted/);
  });
});

// On macOS the sandbox shares the machine's loopback, and has no processes of its own.
describe.skipIf(!hasSandbox || process.platform !== 'linux')('in the Linux sandbox, a command', () => {
  test('reaches no server and no socket of the machine', async () => {
    const world = await makeWorld();
    mkdirSync(join(world.home, 'daemon'));
    const path = join(world.home, 'daemon/socket');
    const [web, daemon] = await Promise.all([serve(), serve({ path })]);
    const { sh } = await openCopy(world, 'required');
    expect(await sh(direct(web.port))).toBe('ECONNREFUSED');
    expect(await sh(get(`{ socketPath: "${path}" }`))).toMatch(/^E[A-Z]+$/);
    expect([...web.seen, ...daemon.seen]).toEqual([]);
  });

  test('reaches a listed host only once the user has approved it, and no other', async () => {
    const [listed, other] = await Promise.all([serve(), serve()]);
    const world = await makeWorld({ config: { sandbox: { allowed_hosts: [`127.0.0.1:${listed.port}`] } } });
    const cloned = await openCopy(world, 'required');
    expect(await cloned.sh(direct(listed.port))).toBe('ECONNREFUSED');
    expect(cloned.warnings).toEqual([expect.stringContaining('teamwork trust')]);

    await grantApprovals(world.places(), hostApprovals(world.places()));
    const { sh, warnings, copy } = await openCopy(world, 'required');
    expect(await sh(direct(listed.port))).toBe('reached');
    expect(await sh(throughProxy(listed.port))).toBe('reached');
    expect(await sh(throughProxy(other.port))).toMatch(/blocked/i);
    expect(await sh(direct(other.port))).toBe('ECONNREFUSED');
    expect(await sh('echo $TMPDIR')).toBe(copy.temp);
    expect([other.seen, warnings]).toEqual([[], []]);
  });

  test("does not see Teamwork's process, whose environment holds the keys", async () => {
    const { sh } = await openCopy(await makeWorld(), 'required');
    const file = `/proc/${process.pid}/cmdline`;
    const own = readFileSync(file, 'utf8').split('\0').findLast(Boolean);
    expect(await sh(`cat ${file}; true`)).not.toContain(own);
  });
});
