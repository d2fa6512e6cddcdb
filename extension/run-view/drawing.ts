import type { Passage } from '../../mcp-server/runs/transcript-view.ts';
import { clip, printable } from '../../mcp-server/text.ts';
import { drawCosts, drawTimeline } from '../../mcp-server/views/charts.ts';
import { drawGraph } from '../../mcp-server/views/graph.ts';
import { type Html, html } from '../../mcp-server/views/html.ts';
import { drawChanges, drawHeader, drawMessages } from '../../mcp-server/views/run-summary.ts';
import type { RunView, TaskView } from '../../mcp-server/views/run-view.ts';
import { drawTasks } from '../../mcp-server/views/task-list.ts';
import { actionsFor, type RunAction } from '../commands/run-actions.ts';
import { t } from '../words.ts';
import { type Choices, drawPlanForm } from './plan-form.ts';

const LONGEST_PASSAGE = 20_000;

/** The shared drawings of a run, with what only an editor can offer: buttons, a form and transcripts. */
export function drawRun(
  view: RunView,
  choices: Choices,
  transcripts: ReadonlyMap<string, { passages: Passage[] }>,
): Html {
  const link = (path: string): Html =>
    html`<button class="link" data-action="reviewChanges" data-path="${path}">${path}</button>`;
  const extra = (task: TaskView, attempt: number): Html =>
    drawAttemptExtras(task, attempt, transcripts.get(task.id)?.passages);
  const tasks =
    view.summary.status === 'awaiting_approval'
      ? view.tasks.filter(({ kind }) => kind !== 'work')
      : view.tasks;
  return html`${[
    drawHeader(view, t, drawActions(view)),
    drawGraph(view, t),
    drawPlanForm(view, choices),
    drawTimeline(view, t),
    drawCosts(view, t),
    drawChanges(view, t, link),
    drawTasks({ ...view, tasks }, t, extra),
    drawMessages(view, t),
  ]}`;
}

function drawActions({ summary, files }: RunView): Html {
  const labels: Record<RunAction, string> = {
    approve: t('Approve and Run'),
    resume: t('Resume'),
    reviewChanges: t('Review Changes'),
    apply: t('Apply'),
    undo: t('Undo'),
    message: t('Send a Message'),
    cancel: t('Cancel Run'),
    showReport: t('Show Report'),
  };
  // Each has an id, so that a button under the pointer or in focus never turns into another.
  const buttons = actionsFor({ ...summary, has_changes: files.length > 0 }).map(
    (action, i) =>
      html`<button id="do-${action}" class="${i ? 'secondary' : 'primary'}" data-action="${action}">${labels[action]}</button>`,
  );
  return html`<div id="actions" class="actions">${buttons}</div>`;
}

/** A call is recorded as its name and JSON, in which a file or a script is one long line. */
function spelledOut(call: string): string {
  const [name = ''] = call.split(' ', 1);
  try {
    const fields = Object.entries(JSON.parse(call.slice(name.length))).map(([field, value]) => {
      const text = typeof value === 'string' ? value : JSON.stringify(value, null, 2);
      return `${field}:${text.includes('\n') ? '\n' : ' '}${text}`;
    });
    return [name, ...fields].join('\n');
  } catch {
    return call;
  }
}

function drawAttemptExtras(task: TaskView, attempt: number, passages: Passage[] | undefined): Html {
  const names: Partial<Record<Passage['kind'], string>> = {
    prompt: t('Prompt'),
    reply: t('Reply'),
    call: t('Tool call'),
    result: t('Result'),
    error: t('Error'),
  };
  const drawn = passages
    ?.filter((passage) => passage.attempt === attempt && names[passage.kind])
    .map(
      ({ kind, text }) =>
        html`<small>${names[kind]}</small><pre tabindex="0">${printable(clip(kind === 'call' ? spelledOut(text) : text, LONGEST_PASSAGE))}</pre>`,
    );
  const changed = !!task.attempts[attempt - 1]?.files.length;
  return html`<details id="transcript-${task.id}-${attempt}" data-transcript="${task.id}">
      <summary>${t('Transcript')}</summary>${drawn ?? html`<p class="muted">${t('Loading…')}</p>`}</details>
    ${
      changed &&
      html`<p><button class="link" data-action="reviewChanges" data-task="${task.id}" data-attempt="${attempt}">${t('Review Changes')}</button></p>`
    }`;
}
