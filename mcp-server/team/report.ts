import { readFileSync } from 'node:fs';
import Mustache from 'mustache';
import { packageFile } from '../package-files.ts';
import type { RunState } from '../runs/state.ts';
import { summarize } from '../runs/summary.ts';
import { money } from '../text.ts';

export function markdownReport(state: RunState): string {
  const summary = summarize(state);
  const view = {
    ...summary,
    goal: state.settings.goal,
    cost: money(summary.cost, summary.currency),
    tasks: summary.tasks.map((task) => ({ ...task, cost: money(task.cost, summary.currency) })),
    result_checks: state.resultChecks,
  };
  const template = readFileSync(packageFile('skills', 'teamwork', 'templates', 'task-report.md'), 'utf8');
  return Mustache.render(template, view, {}, { escape: String });
}
