import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../support/mcp.js';
import { npm } from '../support/npm.js';
import { bash, byTask, call, edit, task } from '../support/script.js';
import { fingerprint, makeWorld } from '../support/world.js';

// minimist 1.2.5 ships its tests, and lets a flag reach Function.prototype through `constructor`.
const NEW_TEST = `var test = require('tape');
var parse = require('../');
test('a flag cannot reach a constructor', function (t) {
  parse(['--_.constructor.constructor.prototype.polluted', 'yes']);
  t.equal(function () {}.polluted, undefined);
  t.end();
});
`;
const GUARD = "            if (key === '__proto__') return;\n            if (o[key] === undefined)";
const CHECK = 'tape test/*.js';

test('mends a published package, judged by its own test runner', async () => {
  const script = byTask({
    plan: [
      call('grep', { pattern: '__proto__' }),
      call('submit_plan', { tasks: [task('fix', { check: CHECK, protect: ['test/**'] })] }),
    ],
    fix: ({ model }) => [
      edit(
        'index.js',
        GUARD,
        GUARD.replace(
          "'__proto__'",
          `'__proto__' || key === '${model === 'cheap' ? 'construct' : 'constructor'}' && typeof o[key] === 'function'`,
        ),
      ),
      bash(`${CHECK} | tail -n 5`),
    ],
  });
  const world = await makeWorld({ script });
  await npm(world.folder, 'pack', 'minimist@1.2.5');
  execFileSync('tar', ['xzf', join(world.folder, 'minimist-1.2.5.tgz'), '--strip-components=1'], {
    cwd: world.workspace,
  });
  await npm(world.workspace, 'pkg', 'delete', 'devDependencies.tap', 'devDependencies.covert');
  await npm(world.workspace, 'install', '--ignore-scripts');
  world.write({ '.gitignore': 'node_modules\n', 'test/constructor.js': NEW_TEST });
  world.commitAll();
  const before = fingerprint(world.workspace);
  const runTests = () =>
    execFileSync('sh', ['-c', `node_modules/.bin/${CHECK}`], { cwd: world.workspace, encoding: 'utf8' });
  expect(runTests).toThrow();

  const { ok } = await connect(world);
  await ok('run_tasks', { goal: 'Stop the pollution through constructor' });
  await ok('control_run', { action: 'approve' });
  expect(await ok('get_run', { wait_seconds: 45 })).toMatchObject({
    status: 'completed',
    files_changed: ['index.js'],
    tasks: [{ status: 'verified', attempts: 2 }],
  });
  expect(world.provider.requests.at(-1).results.at(-1)).toMatch(/# pass +\d{3}\n\n# ok/);
  expect(runTests()).toContain('# ok');
  await ok('control_run', { action: 'undo' });
  expect(fingerprint(world.workspace)).toEqual(before);
});
