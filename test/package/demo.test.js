import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeWorld, ROOT, start } from '../support/world.js';

test('the demonstration plans, catches a wrong attempt, escalates and shows the diff', async () => {
  const { env, folder } = await makeWorld();
  const demo = join(ROOT, 'examples', 'demo', 'run.js');
  const { code, stdout, stderr } = await start(process.execPath, [demo], { cwd: folder, env }).done;
  expect(code, stderr).toBe(0);
  expect(stderr).toContain('slug: The check failed');
  expect(stdout).toMatch(
    /scripted local server.*completed\. Cost: \$0\.\d+.*slug +verified +scripted-b\/large +2/s,
  );
  expect(stdout).toMatch(/\+export function slugify.*To run on your own models/s);
});
