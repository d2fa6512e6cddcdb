import type { PlanTask } from '../../config-schema/plan.ts';
import type { Overview } from '../../mcp-server/operations/editor/overview.ts';
import { taskAnchor } from '../../mcp-server/views/graph.ts';
import { type Html, html, section } from '../../mcp-server/views/html.ts';
import type { RunView } from '../../mcp-server/views/run-view.ts';
import { t } from '../words.ts';

type Choices = Pick<Overview, 'models' | 'roles'>;

/** The plan that awaits approval, as a form. The page's script reads the fields by their names. */
export function drawPlanForm({ proposal, summary }: RunView, choices: Choices): Html {
  if (!proposal || summary.status !== 'awaiting_approval') return html``;
  const { tasks, estimate } = proposal;
  return section(
    'plan',
    t('Plan'),
    html`<p class="muted">${t('Change anything before you approve.')} ${estimate.basis}</p>
    <form id="plan-form" data-keep>
      <div id="plan-tasks">${tasks.map((task) => drawTask(task, choices, estimate.models[task.id]))}</div>
      <template>${drawTask({ id: '', description: '' }, choices)}</template>
      <p><button type="button" class="secondary" data-add>${t('Add a Task')}</button></p>
      <div class="fields">
        <label>${t('Check of the merged result')}<input name="run_check" class="code" value="${summary.check}"></label>
        <label>${t('Budget')} (${summary.currency})
          <input name="run_budget" type="number" min="0" step="any" value="${summary.budget}"></label>
      </div>
      <div class="actions"><button type="button" class="primary" data-action="approve">${t('Approve and Run')}</button></div>
    </form>`,
  );
}

function drawTask(task: PlanTask, { models, roles }: Choices, routedTo?: string): Html {
  const automatic = routedTo && !task.model ? t('Automatic ({0} first)', routedTo) : t('Automatic');
  const field = (label: string, name: string, value: string | undefined): Html =>
    html`<label>${label}<input name="${name}" class="code" value="${value}"></label>`;
  const options = (names: string[], chosen: string | undefined): Html[] =>
    [...new Set([...names, ...(chosen ? [chosen] : [])])].map(
      (name) => html`<option ${name === chosen && 'selected'}>${name}</option>`,
    );
  return html`<fieldset class="card" id="${task.id && taskAnchor(task.id)}" data-task="${JSON.stringify(task)}">
    <legend>${task.id}</legend>
    <div class="fields">
      <label class="double">${t('Title')}<input name="title" value="${task.title}"></label>
      <label>${t('Role')}<select name="role"><option value="">${t('Automatic')}</option>
        ${options(
          roles.map(({ name }) => name),
          task.role,
        )}</select></label>
      <label>${t('Model')}<select name="model"><option value="">${automatic}</option>
        ${options(
          models.map(({ id }) => id),
          task.model,
        )}</select></label>
    </div>
    <label>${t('Description')}<textarea name="description" required rows="2">${task.description}</textarea></label>
    <div class="fields">
      <label class="double">${t('Check')}<textarea name="check" class="code" rows="1">${task.check}</textarea></label>
      ${field(t('After'), 'depends_on', task.depends_on?.join(', '))}
      ${field(t('Protected files'), 'protect', task.protect?.join(', '))}
    </div>
    <p><button type="button" class="link" data-remove>${t('Remove')}</button></p>
  </fieldset>`;
}
