import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hasSandbox } from '../support/copies.js';
import { hangingCommand } from '../support/processes.js';
import { bash, byTask, task } from '../support/script.js';
import { COMMAND, fingerprint, makeWorld, ROOT, start, until } from '../support/world.js';

const WORK = 'rm old.txt; echo team | tee -a a.txt z.txt; mkdir new; yes | head -c 3000000 > new/b.txt';

async function finishedRun() {
  const files = { 'a.txt': '1\n2\n3\n', 'z.txt': '1\n2\n3\n', 'old.txt': 'old' };
  const world = await makeWorld({ files, script: byTask({ work: [bash(WORK)] }) });
  expect((await world.run({ tasks: [task('work')] }, '--no-apply')).code).toBe(0);
  const failing = (verb, FAIL_AT_RENAME) =>
    start(process.execPath, ['--require', join(ROOT, 'test/support/fail-at-rename.cjs'), COMMAND, verb], {
      cwd: world.workspace,
      env: { ...world.env, FAIL_AT_RENAME },
    }).done;
  return { world, failing, before: fingerprint(world.workspace) };
}

function scratchIn(world) {
  const folders = [world.temp, world.env.TEAMWORK_HOME, world.path('.trae')];
  return folders
    .flatMap((folder) => readdirSync(folder, { recursive: true }))
    .filter((path) => /teamwork-/.test(path));
}

describe('nothing is lost', () => {
  test('when apply is killed half-way, the user edits on, and undo is killed too', async () => {
    const { world, failing } = await finishedRun();
    expect((await failing('apply', 'kill 2')).code).toBe(null);
    expect([world.read('a.txt'), world.read('z.txt')]).toEqual(['1\n2\n3\nteam\n', '1\n2\n3\n']);
    expect((await world.cliJson('status')).data.next).toMatch(/interrupted half-way/);
    for (const file of ['a.txt', 'z.txt']) world.write({ [file]: `mine\n${world.read(file)}` });
    expect((await world.cli('apply')).code).toBe(0);
    expect(['a.txt', 'z.txt'].map(world.read)).toEqual(Array(2).fill('mine\n1\n2\n3\nteam\n'));

    expect((await failing('undo', 'kill 2')).code).toBe(null);
    expect((await world.cli('undo')).code).toBe(0);
    expect(['a.txt', 'z.txt', 'old.txt'].map(world.read)).toEqual([
      'mine\n1\n2\n3\n',
      'mine\n1\n2\n3\n',
      'old',
    ]);
    expect([world.exists('new'), scratchIn(world)]).toEqual([false, []]);
  });

  test('when the disk fills half-way through apply, and the user undoes it', async () => {
    const { world, failing, before } = await finishedRun();
    expect(await failing('apply', 'full 2')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Only some.*no space left/),
    });
    expect((await world.cli('undo')).code).toBe(0);
    expect(fingerprint(world.workspace)).toEqual(before);
  });

  test('when there is no room for the new files', async () => {
    const { world, before } = await finishedRun();
    const limited = ['-c', 'ulimit -f 1000; exec "$@"', '-', process.execPath, COMMAND, 'apply'];
    const { code, stderr } = await start('sh', limited, { cwd: world.workspace, env: world.env }).done;
    expect([code, stderr]).toEqual([1, expect.stringContaining('Nothing was written')]);
    expect([fingerprint(world.workspace), scratchIn(world)]).toEqual([before, []]);
    expect((await world.cli('apply')).code).toBe(0);
    expect(world.read('new/b.txt')).toHaveLength(3_000_000);
  });
});

for (const sandbox of ['off', 'required']) {
  test.skipIf(sandbox !== 'off' && !hasSandbox)(
    `with the sandbox ${sandbox}, SIGKILL ends a run's commands, and the next run clears its copies`,
    async () => {
      const { command, running } = hangingCommand();
      const world = await makeWorld({ script: byTask({ hang: [bash(`${command} & ${command}`)] }) });
      world.env.TEAMWORK_SANDBOX = sandbox;
      const { child, done } = world.start(['run', '--plan', world.planFile({ tasks: [task('hang')] })]);
      await until(() => running() === 2);
      child.kill('SIGKILL');
      await done;
      await until(() => running() === 0);
      expect(scratchIn(world)).not.toEqual([]);
      expect((await world.run({ tasks: [task('other')] })).code).toBe(0);
      expect([scratchIn(world), readdirSync(world.temp)]).toEqual([[], []]);
    },
  );
}
