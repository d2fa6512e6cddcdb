import { expect, test } from 'vitest';
import { task } from '../support/script.js';
import { makeWorld } from '../support/world.js';

const HOSTILE = '<img src=x onerror=alert(1)> ![a](b) | \u001b[2J\n# Heading';

test('a report comes as Markdown, JSON or one HTML page, with model text as text', async () => {
  const world = await makeWorld({ script: () => HOSTILE });
  await world.run({ tasks: [task('a', { tools: 'none', title: HOSTILE })] });
  const report = async (format) => (await world.cli('report', '--format', format)).stdout;
  const markdown = await report('markdown');
  const prose = markdown
    .split('\n')
    .filter((line) => !line.startsWith('    '))
    .join('\n');
  expect(markdown).toContain('    # Heading');
  expect(markdown).toMatch(/^\| --- .*\n\| a \| unchecked \| a\/cheap \| \$[\d.]+ \|\n\n/m);
  expect(prose).not.toMatch(/[^\\]<img|[^\\]\[a\]|^# Heading/m);
  expect(markdown).not.toContain('\u001b');
  expect(JSON.parse(await report('json')).models).toMatchObject([{ model: 'a/cheap', calls: 1 }]);
  const html = await report('html');
  expect(html).toContain('<svg');
  expect(html).not.toMatch(/<img|(src|href)="http/);
});

test('the user’s own template wins, and a broken one is named', async () => {
  const path = '.trae/config/templates/task-report.md';
  const world = await makeWorld({ files: { [path]: '{{#tasks}}{{id}} is {{status}}{{/tasks}}' } });
  await world.run({ tasks: [task('a', { tools: 'none' })] });
  expect((await world.cli('report')).stdout).toBe('a is unchecked\n');
  world.write({ [path]: '{{#tasks}}' });
  expect(await world.cli('report')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/task-report\.md: .*Unclosed section/),
  });
});

test.each([
  ['为文章添加链接', '## 任务'],
  ['記事にリンクを追加する', '## タスク'],
  ['글에 링크 추가', '## 작업 목록'],
  ['Translate the word 你 in the greeting of the home page', '## Tasks'],
])('the goal "%s" gives the heading "%s"', async (goal, heading) => {
  const world = await makeWorld();
  await world.run({ goal, tasks: [task('a', { tools: 'none' })] });
  expect((await world.cli('report')).stdout).toContain(`${heading}\n`);
});
