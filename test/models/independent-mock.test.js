import { LLMock } from '@copilotkit/aimock';
import { expect, onTestFinished, test } from 'vitest';
import { APIS, worldWith } from '../support/models.js';
import { task } from '../support/script.js';

test.each(APIS)("%s completes a tool loop against aimock, another's reading of the format", async (api) => {
  const mock = new LLMock({ port: 0, chunkSize: 7 });
  const calling = (name, args) => ({ toolCalls: [{ name, arguments: JSON.stringify(args) }] });
  mock.on({ hasToolResult: false }, calling('file_read', { path: 'word.txt' }));
  mock.on({ toolResultContains: 'héron' }, calling('file_write', { path: 'copy.txt', content: '"héron"\n' }));
  mock.on({ hasToolResult: true }, { content: 'Copied the word.' });
  await mock.start();
  onTestFinished(() => mock.stop());
  const world = await worldWith(undefined, {
    api,
    base_url: `${mock.url}/v1`,
    files: { 'word.txt': 'héron\n' },
  });

  const { data } = await world.run({ tasks: [task('copy', { tools: 'readwrite' })] });

  expect(data.tasks).toMatchObject([{ status: 'unchecked', attempts: 1, result: 'Copied the word.' }]);
  expect(world.read('copy.txt')).toBe('"héron"\n');
  expect(mock.getRequests()).toHaveLength(3);
  expect(data.cost).toBeGreaterThan(0);
});
