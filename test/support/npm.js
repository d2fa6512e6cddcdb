import { expect } from 'vitest';
import { start } from './world.js';

/** Runs npm with the developer's own registry settings, which the isolated test environment lacks. */
export async function npm(cwd, ...args) {
  const outer = Object.entries(globalThis.outerEnv).filter(
    ([name]) => !/^(npm_(?!config_)|INIT_CWD|NODE_ENV|VITEST)/.test(name),
  );
  const env = Object.fromEntries(outer.filter(([name]) => !/^npm_config_(local_)?prefix$/.test(name)));
  const result = await start('npm', args, { cwd, env: { ...env, npm_config_prefer_offline: 'true' } }).done;
  expect(result.code, result.stdout + result.stderr).toBe(0);
  return result.stdout;
}
