// Runs before every test file: no test sees the developer's keys, proxy, home folder or configuration.
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

/** For the few tests that need the developer's npm settings to install packages. */
globalThis.outerEnv ??= { ...process.env };

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'tw-')));
for (const name of Object.keys(process.env)) {
  if (!/^(PATH|CI|VITEST.*|NODE_ENV|SYSTEMROOT|COMSPEC|PATHEXT)$/i.test(name)) delete process.env[name];
}
Object.assign(process.env, { HOME: folder, USERPROFILE: folder, TMPDIR: folder });

afterAll(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
