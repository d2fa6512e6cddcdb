import type { PlanTask } from '../../config-schema/plan.ts';
import type { PlanEdits } from '../run-view/messages.ts';

type Field = HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement;

const LISTS = ['depends_on', 'protect'];
const EMPTIED = { depends_on: [], protect: [], check: '' };

export function readEdits(form: HTMLFormElement): PlanEdits {
  const changed = (name: string): string | undefined => {
    const field = form.querySelector<HTMLInputElement>(`[name=${name}]`);
    return field && field.value !== field.defaultValue ? field.value.trim() : undefined;
  };
  const [check, budget] = [changed('run_check'), changed('run_budget')];
  const team = form.querySelector<HTMLSelectElement>('[name=run_team]')?.value;
  const boxes = taskBoxes(form);
  const resumes = 'resumes' in form.dataset;
  const tasks = resumes ? boxes.flatMap(readChanges) : boxes.map(readTask);
  return {
    ...((tasks.length > 0 || !resumes) && { tasks }),
    ...(team && { team }),
    // A tool takes an empty text for an absent field; a blank one says that there is to be no check.
    ...(check !== undefined && { check: check || ' ' }),
    ...(budget && { budget: Number(budget) }),
  };
}

function taskBoxes(form: HTMLFormElement): HTMLFieldSetElement[] {
  return [...form.querySelectorAll('fieldset')];
}

/** The fields that the form does not show stay as the planner wrote them. */
function readTask(box: HTMLFieldSetElement): PlanTask {
  const task = JSON.parse(box.dataset.task ?? '{}');
  for (const { name, value } of box.querySelectorAll<Field>('[name]')) {
    if (!value.trim()) delete task[name];
    else task[name] = LISTS.includes(name) ? splitList(value) : value;
  }
  return task;
}

/** A stopped run takes only what differs, so a field that was emptied has to say so. */
function readChanges(box: HTMLFieldSetElement): Partial<PlanTask>[] {
  const before = { ...EMPTIED, ...JSON.parse(box.dataset.task ?? '{}') };
  const now = { ...EMPTIED, ...readTask(box) };
  const changed = Object.entries(now).filter(
    ([name, value]) => JSON.stringify(value) !== JSON.stringify(before[name]),
  );
  return changed.length ? [{ ...Object.fromEntries(changed), id: now.id }] : [];
}

/** A comma within braces belongs to a glob. */
function splitList(text: string): string[] {
  return text
    .split(/,(?![^{]*\})/)
    .map((item) => item.trim())
    .filter(Boolean);
}

export function addTask(form: HTMLFormElement): void {
  const box = form.querySelector('template')?.content.firstElementChild?.cloneNode(true);
  if (!(box instanceof HTMLFieldSetElement)) return;
  const taken = [
    ...JSON.parse(form.dataset.ids ?? '[]'),
    ...taskBoxes(form).map((each) => readTask(each).id),
  ];
  let number = new Set(taken).size + 1;
  while (taken.includes(`task-${number}`)) number++;
  const id = `task-${number}`;
  box.dataset.task = JSON.stringify({ id });
  box.querySelector('legend')?.append(id);
  form.querySelector('#plan-tasks')?.append(box);
  box.querySelector('input')?.focus();
}

/** Tasks that waited for this one now wait for what it waited for. */
export function removeTask(form: HTMLFormElement, box: HTMLFieldSetElement): void {
  const { id, depends_on: inherited = [] } = readTask(box);
  box.remove();
  for (const field of form.querySelectorAll<HTMLInputElement>('[name=depends_on]')) {
    const parents = splitList(field.value).flatMap((parent) => (parent === id ? inherited : parent));
    field.value = [...new Set(parents)].join(', ');
  }
  form.querySelector<HTMLElement>('[data-add]')?.focus();
}
