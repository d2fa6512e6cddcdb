import type { FailureAnalysis } from '../../runs/failure-analysis.ts';
import type { RunSummary } from '../../runs/summary.ts';
import { listSome, money, oneLine, plural } from '../../text.ts';
import { columns } from '../columns.ts';
import type { RunHeading } from './read.ts';

export function describeCost({
  cost,
  budget,
  currency,
}: Pick<RunSummary, 'cost' | 'budget' | 'currency'>): string {
  return money(cost, currency) + (budget === undefined ? '' : ` of ${money(budget, currency)}`);
}

/** A run summary in words. Warnings are left to the caller. */
export function describeRun(summary: RunSummary): string {
  const { run_id, status, reason, files_changed: files, applied, analysis } = summary;
  return [
    `Run ${run_id}: ${status.replace('_', ' ')}. Cost: ${describeCost(summary)}.${reason ? `\n${reason}` : ''}`,
    summary.estimate ? describePlan(summary) : describeTasks(summary),
    files.length &&
      `${plural(files.length, 'file')} changed${applied ? ' and applied' : ''}: ${listSome(files, 20)}`,
    analysis && describeAnalysis(analysis),
    summary.progress,
    summary.next,
  ]
    .filter(Boolean)
    .join('\n\n');
}

export function describePlan({ tasks, estimate, check, currency }: RunSummary): string {
  const entries = tasks.map((task, i) =>
    [
      `${i + 1}. ${task.title ?? task.id} [${task.id}] on ${task.model}`,
      indent(task.description ?? ''),
      task.depends_on?.length && `   After: ${task.depends_on.join(', ')}`,
      `   Check: ${task.check ?? 'none'}`,
      task.protect?.length && `   Protects: ${task.protect.join(', ')}`,
    ]
      .filter(Boolean)
      .join('\n'),
  );
  const [expected, high] = [estimate?.expected, estimate?.high].map((figure) => money(figure ?? 0, currency));
  const cost = `Estimate: about ${expected}, or ${high} if every attempt is needed.\n${estimate?.basis}`;
  return [...entries, `Check of the merged result: ${check ?? 'none'}\n${cost}`].join('\n\n');
}

function describeAnalysis({ cause, options }: FailureAnalysis): string {
  return [`Cause: ${cause}`, ...options.map(({ how }) => `  - ${how}`)].join('\n');
}

function describeTasks({ tasks, currency, files_changed }: RunSummary): string {
  if (!tasks.length) return '';
  const rows = tasks.map(({ id, status, model, attempts, cost }) => [
    id,
    status,
    model ?? '',
    `${attempts}`,
    money(cost, currency),
  ]);
  const errors = tasks
    .filter(({ status }) => status === 'failed')
    .map(({ id, error }) => `${id} failed:\n${indent(error ?? '')}`);
  // Where no file changed, the answers are the work, and are shown whole.
  const results = tasks.flatMap(({ id, result }) => {
    if (!result) return [];
    return files_changed.length ? `${id}: ${oneLine(result, 300)}` : `${id}:\n${indent(result)}`;
  });
  const table = columns([['TASK', 'STATUS', 'MODEL', 'ATTEMPTS', 'COST'], ...rows]);
  return [table, results.join('\n'), ...errors].filter(Boolean).join('\n\n');
}

export function describeRuns(runs: readonly RunHeading[]): string {
  if (!runs.length) return 'There are no runs yet.';
  const rows = runs.map((run) => [
    run.run_id,
    run.status,
    `${run.tasks_done}/${run.tasks_total}`,
    money(run.cost, run.currency),
    oneLine(run.title, 50),
  ]);
  return columns([['RUN', 'STATUS', 'TASKS', 'COST', 'GOAL'], ...rows]);
}

function indent(text: string): string {
  return text.trim().replace(/^(?=.)/gm, '   ');
}
