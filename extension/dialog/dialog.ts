import {
  type Disposable,
  type InputBox,
  QuickInputButtons,
  type QuickPick,
  type QuickPickItem,
  window,
} from 'vscode';
import { t, withoutLinks } from '../words.ts';
import { Leave, Trail } from './trail.ts';

export interface Choice<Value extends string = string> extends QuickPickItem {
  value: Value;
}

/** Says what is wrong with a text, if anything. */
export type Check = (text: string) => string | undefined;

export interface Question {
  prompt: string;
  value?: string | number;
  example?: string;
  password?: boolean;
  check?: Check;
}

/** Asks a flow's questions, with Back. Gives undefined if the user cancels. */
export async function converse<T>(
  title: string,
  flow: (dialog: Dialog) => Promise<T>,
): Promise<T | undefined> {
  const trail = new Trail();
  const dialog = new Dialog(trail);
  try {
    return await trail.follow(() => flow(Object.assign(dialog, { title, progress: undefined })));
  } finally {
    dialog.close();
  }
}

export class Dialog {
  title = '';
  progress?: { step: number; totalSteps: number };
  private shown?: Disposable;
  /** By place and prompt, so that a question that comes again after Back starts from its last answer. */
  private readonly earlier = new Map<string, string[]>();

  constructor(private readonly trail: Trail) {}

  async pick<Value extends string>(prompt: string, choices: Choice<Value>[], usual?: Value): Promise<Value> {
    const [value] = await this.ask(prompt, (earlier) => {
      const list = this.list(prompt, choices);
      const active = choices.find(({ value }) => value === (earlier?.[0] ?? usual));
      if (active) list.activeItems = [active];
      return this.show(list, (accept) => [
        list.onDidAccept(() => list.selectedItems[0] && accept([list.selectedItems[0].value])),
      ]);
    });
    return value as Value;
  }

  /** At least one must be ticked. */
  pickMany(prompt: string, choices: Choice[], ticked: readonly string[]): Promise<string[]> {
    return this.ask(prompt, (earlier) => {
      const list = this.list(prompt, choices);
      list.canSelectMany = true;
      list.selectedItems = choices.filter(({ value }) => (earlier ?? ticked).includes(value));
      return this.show(list, (accept) => [
        list.onDidAccept(() => {
          // Enter on a row, with nothing ticked, plainly means that row.
          const chosen = list.selectedItems.length ? list.selectedItems : list.activeItems;
          if (chosen.length) accept(chosen.map(({ value }) => value));
          else list.placeholder = `${t('Tick at least one.')} ${prompt}`;
        }),
      ]);
    });
  }

  async input({ prompt, value = '', example, password = false, check }: Question): Promise<string> {
    const [text = ''] = await this.ask(prompt, (earlier) => {
      const box = window.createInputBox();
      Object.assign(box, { prompt: withoutLinks(prompt), password, placeholder: example });
      box.value = earlier?.[0] ?? String(value);
      const isValid = (): boolean => {
        box.validationMessage = check?.(box.value.trim());
        return !box.validationMessage;
      };
      return this.show(box, (accept) => [
        box.onDidChangeValue(isValid),
        box.onDidAccept(() => isValid() && accept([box.value.trim()])),
      ]);
    });
    return text;
  }

  /** For a choice that hangs on a text too long for a row, which would cut it. Dismissing it goes back. */
  decide<Value extends string>(
    question: string,
    detail: string,
    labels: Record<Value, string>,
  ): Promise<Value> {
    return this.trail.step(true, async () => {
      this.close();
      const buttons = Object.entries<string>(labels).map(([value, title]) => ({
        value: value as Value,
        title,
      }));
      const chosen = await window.showWarningMessage(question, { modal: true, detail }, ...buttons);
      if (!chosen) throw new Leave(this.trail.canGoBack ? 'back' : 'out');
      return chosen.value;
    });
  }

  /** Does work that changes nothing, with the dialog busy meanwhile. */
  wait<T>(label: string, work: () => Promise<T>): Promise<T> {
    return this.trail.step(false, () => {
      const list = Object.assign(this.list(label, []), { busy: true });
      return this.show<T>(list, (accept, fail) => {
        work().then(accept, fail);
        return [];
      });
    });
  }

  close(): void {
    this.shown?.dispose();
  }

  private ask(prompt: string, obtain: (earlier?: string[]) => Promise<string[]>): Promise<string[]> {
    const key = `${this.trail.position} ${prompt}`;
    return this.trail.step(true, async () => {
      const answer = await obtain(this.earlier.get(key));
      this.earlier.set(key, answer);
      return answer;
    });
  }

  private list(prompt: string, items: Choice[]): QuickPick<Choice> {
    const list = Object.assign(window.createQuickPick<Choice>(), { items });
    // Newer editors have a line for the question, which is easier to read than a placeholder.
    return Object.assign(list, 'prompt' in list ? { prompt: withoutLinks(prompt) } : { placeholder: prompt });
  }

  /** Each input stays until the next replaces it, so that the dialog does not flicker. */
  private async show<T>(
    input: QuickPick<Choice> | InputBox,
    listen: (accept: (value: T) => void, fail: (error: unknown) => void) => Disposable[],
  ): Promise<T> {
    const buttons = this.trail.canGoBack ? [QuickInputButtons.Back] : [];
    // The user may well leave the window to fetch a key.
    Object.assign(input, { title: this.title, ...this.progress, buttons, ignoreFocusOut: true });
    const listeners: Disposable[] = [];
    try {
      return await new Promise<T>((resolve, reject) => {
        listeners.push(
          input.onDidTriggerButton(() => reject(new Leave('back'))),
          input.onDidHide(() => reject(new Leave('out'))),
          ...listen(resolve, reject),
        );
        input.show();
        this.close();
        this.shown = input;
      });
    } finally {
      for (const listener of listeners) listener.dispose();
    }
  }
}
