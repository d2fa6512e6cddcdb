import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hasSandbox, writeProgram } from '../../support/copies.js';
import { bash, byTask, task } from '../../support/script.js';
import { makeWorld } from '../../support/world.js';

const PLAN = { tasks: [task('work', { check: 'test -f made' })] };

async function worldWith(mode, { broken = false } = {}) {
  const world = await makeWorld({ script: byTask({ work: [bash('touch made')] }) });
  world.env.TEAMWORK_SANDBOX = mode;
  if (broken) {
    writeProgram(
      join(world.home, 'bin/bwrap'),
      'echo "bwrap: setting up uid map: Permission denied"; exit 1',
    );
    world.env.PATH = `${join(world.home, 'bin')}:${world.env.PATH}`;
  }
  return world;
}

async function finding(world) {
  const { findings } = (await world.cliJson('doctor')).data;
  return findings.find(({ message }) => /sandbox/i.test(message));
}

describe.skipIf(process.platform !== 'linux')('a sandbox that is installed but cannot start', () => {
  test('is done without under auto, and the summary and doctor say so', async () => {
    const world = await worldWith(undefined, { broken: true });
    const told = expect.stringMatching(/no sandbox.*uid map: Permission denied/);
    expect((await world.run(PLAN)).data).toMatchObject({ status: 'completed', warnings: [told] });
    expect(await finding(world)).toEqual({ level: 'warning', message: told });
  });

  test('refuses the run under required, before anything is spent', async () => {
    const world = await worldWith('Required', { broken: true });
    const { code, stdout, stderr } = await world.run(PLAN);
    expect([code, stdout + stderr]).toEqual([2, expect.stringMatching(/required.*uid map/)]);
    expect(world.provider.requests).toEqual([]);
    expect((await finding(world)).level).toBe('error');
  });

  test('is not tried when it is off', async () => {
    const world = await worldWith('off', { broken: true });
    expect((await world.run(PLAN)).data).toMatchObject({ status: 'completed', warnings: [] });
    expect(await finding(world)).toEqual({ level: 'warning', message: expect.stringContaining('"off"') });
  });
});

test('a misspelt setting is refused, never taken for off', async () => {
  const world = await worldWith('requried');
  const { code, stdout, stderr } = await world.run(PLAN);
  expect([code, stdout + stderr]).toEqual([2, expect.stringContaining('auto, required or off')]);
  expect(world.provider.requests).toEqual([]);
});

test.skipIf(!hasSandbox)('doctor reports a sandbox that works', async () => {
  const message = 'Commands and checks run in a sandbox, with no network.';
  expect(await finding(await worldWith('auto'))).toEqual({ level: 'ok', message });
});
