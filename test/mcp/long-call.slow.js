import { expect, test } from 'vitest';
import { connect } from '../support/mcp.js';
import { task } from '../support/script.js';
import { makeWorld } from '../support/world.js';

test('a call that asks to wait for ever returns before the client’s own time-out of 60 s', async () => {
  const { ok } = await connect(await makeWorld({ script: () => ({ text: 'Hm', fault: 'silence' }) }));
  const summary = await ok('run_tasks', { tasks: [task('a', { tools: 'none' })], wait_seconds: 3600 });
  expect(summary).toMatchObject({ status: 'running', run_id: expect.any(String) });
});
