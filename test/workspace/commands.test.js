import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hasSandbox, openCopy, writeProgram } from '../support/copies.js';
import { hangingCommand } from '../support/processes.js';
import { KEY, makeWorld, until, writeFiles } from '../support/world.js';

for (const sandbox of ['off', 'required']) {
  describe.skipIf(sandbox !== 'off' && !hasSandbox)(`with the sandbox ${sandbox}, a command`, () => {
    test('that hangs times out, with all that it started', async () => {
      const { tool } = await openCopy(await makeWorld(), sandbox);
      const { command, running } = hangingCommand();
      const stubborn = `trap '' TERM; ${command} & ${command}`;
      expect(await tool('bash', { command: stubborn, timeout_seconds: 0.5 })).toMatch(
        /timed out after 0.5 s/,
      );
      await until(() => running() === 0);
    });

    test('ends when the run is stopped', async () => {
      const { run } = await openCopy(await makeWorld(), sandbox);
      const { command, running } = hangingCommand();
      const controller = new AbortController();
      const result = run(`${command} & ${command}`, { signal: controller.signal });
      await until(() => running() === 2);
      controller.abort(new Error('Stopped'));
      await expect(result).rejects.toThrow('Stopped');
      await until(() => running() === 0);
    });

    test('waits neither for input nor for what it left in the background', async () => {
      const { tool } = await openCopy(await makeWorld(), sandbox);
      const { command, running } = hangingCommand();
      const output = await tool('bash', { command: `${command} & cat; echo '  out'; echo err >&2; exit 3` });
      expect(output).toBe('  out\nerr\n[Exit code 3]');
      await until(() => running() === 0);
    });

    test('gets no key, and no variable that is not on the list', async () => {
      const world = await makeWorld();
      Object.assign(world.env, { OPENAI_API_KEY: KEY, DATABASE_URL: KEY, LANG: 'C.UTF-8' });
      const variables = await (await openCopy(world, sandbox)).sh('env');
      expect(variables).toContain('LANG=C.UTF-8');
      expect(variables).not.toMatch(new RegExp(`${KEY}|TEAMWORK_HOME`));
    });

    test("finds the user's programs without the shell's PATH", async () => {
      const world = await makeWorld();
      writeProgram(join(world.home, '.nvm/versions/node/v9.0.0/bin/linter'), 'echo old');
      writeProgram(join(world.home, '.nvm/versions/node/v20.1.0/bin/linter'), 'echo new');
      writeProgram(join(world.home, 'unusual/place/whoami'), 'echo from the profile');
      writeFiles(world.home, { '.bash_profile': 'echo Welcome; PATH=$HOME/unusual/place:$PATH' });
      Object.assign(world.env, { PATH: '/usr/bin:/bin', SHELL: '/bin/bash' });
      const { sh } = await openCopy(world, sandbox);
      expect(await sh('linter; whoami; node -p 1+1')).toBe('new\nfrom the profile\n2');
    });
  });
}

test('endless output is kept to its start and its end, without terminal codes', async () => {
  const { sh, tool } = await openCopy(await makeWorld());
  const output = await sh(`printf '\\033[31mfirst\\n\\a'; yes | head -c 20000000; echo last`);
  expect(output).toMatch(/^first\n.*left out.*last$/s);
  expect(output.length).toBeLessThanOrEqual(400_000);
  await expect(tool('bash', { command: `: ${'x'.repeat(200_000)}` })).rejects.toThrow('too long');
});

test("a project cannot supply Teamwork's git through a relative PATH", async () => {
  const world = await makeWorld();
  writeProgram(world.path('git'), `touch '${world.path('ran')}'`);
  world.env.PATH = `.:${world.env.PATH}`;
  await openCopy(world);
  expect(world.exists('ran')).toBe(false);
});
