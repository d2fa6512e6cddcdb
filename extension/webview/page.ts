import type { FromPage, ToPage } from '../run-view/messages.ts';
import { morph } from './morph.ts';
import { addTask, readEdits, removeTask } from './plan-form.ts';

/* Runs in the webview. The extension draws, with every text escaped; this only shows and listens. */

declare function acquireVsCodeApi(): { postMessage(message: FromPage): void };

const editor = acquireVsCodeApi();
const main = document.querySelector('main') as HTMLElement;
const planForm = (): HTMLFormElement | null => main.querySelector('form');

function reveal(anchor: string): void {
  const element = document.getElementById(anchor);
  if (element instanceof HTMLDetailsElement) element.open = true;
  element?.querySelector<HTMLElement>('summary, input')?.focus({ preventScroll: true });
  element?.scrollIntoView({ block: 'start' });
}

function reportEdits(): void {
  const form = planForm();
  if (form) editor.postMessage({ type: 'edit', edits: readEdits(form) });
}

function press(button: HTMLButtonElement): void {
  const { action, task: task_id, attempt, path } = button.dataset;
  const [form, box] = [planForm(), button.closest('fieldset')];
  if (action) {
    if ((action === 'approve' || action === 'resume') && form && !form.reportValidity()) return;
    editor.postMessage({
      type: 'act',
      action,
      task_id,
      path,
      attempt: attempt ? Number(attempt) : undefined,
    });
    return;
  }
  if (form && 'add' in button.dataset) addTask(form);
  if (form && box && 'remove' in button.dataset) removeTask(form, box);
  reportEdits();
}

window.addEventListener('message', ({ data: message }: MessageEvent<ToPage>) => {
  if (message.type === 'reveal') reveal(message.anchor);
  if (message.type !== 'draw') return;
  const wanted = document.createElement('template');
  wanted.innerHTML = message.markup;
  morph(main, wanted.content);
});

main.addEventListener('click', (event) => {
  const control = (event.target as Element).closest('a, button');
  // The second click of a double click must not press whatever has appeared in the first one's place.
  if (control instanceof HTMLButtonElement && event.detail < 2) press(control);
  if (!(control instanceof HTMLAnchorElement)) return;
  event.preventDefault();
  event.stopPropagation();
  reveal(control.getAttribute('href')?.slice(1) ?? '');
});

main.addEventListener(
  'toggle',
  ({ target }) => {
    const task_id = target instanceof HTMLDetailsElement && target.open && target.dataset.transcript;
    if (task_id) editor.postMessage({ type: 'read', task_id });
  },
  { capture: true },
);
main.addEventListener('input', reportEdits);
main.addEventListener('submit', (event) => event.preventDefault());

editor.postMessage({ type: 'ready' });
