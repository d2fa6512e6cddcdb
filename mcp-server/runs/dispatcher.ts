import { readProjectNotes } from '../agent/project-notes.ts';
import { OverBudget } from '../models/budget/account.ts';
import type { ModelCaller } from '../models/caller.ts';
import { ModelFailure } from '../models/failure.ts';
import type { Model, Roster } from '../models/roster.ts';
import type { Choice } from '../models/router.ts';
import { inTurn } from '../store/lock.ts';
import { listSome } from '../text.ts';
import { mergeRevisions } from '../workspace/merge.ts';
import { type AttemptResult, type Form, performAttempt, type Workbench } from './attempt.ts';
import { briefFor, instructionsFor } from './brief.ts';
import type { Journal } from './journal.ts';
import { chooseModel, type ModelPool } from './model-choice.ts';
import type { Dispatcher } from './scheduler.ts';
import { type AttemptState, openAttempt, type RunState, type TaskState } from './state.ts';
import type { Task } from './task.ts';

export type Forms = Record<string, (state: RunState, task: Task) => Form>;

export interface DispatchContext {
  journal: Journal;
  roster: Roster;
  caller: ModelCaller;
  forms: Forms;
  obstacles: Map<string, string>;
  signal: AbortSignal;
}

/** Carries attempts out in this process, and merges those that succeed into the run's head. */
export class LocalDispatcher implements Dispatcher {
  files: Workbench['files'];
  /** The first call that the budget could not pay for. */
  overBudget?: OverBudget;
  private readonly pool: ModelPool;
  private readonly projectNotes?: string;

  constructor(private readonly context: DispatchContext) {
    const { roster, obstacles, journal } = context;
    this.pool = { models: new Map(roster.models.map((model) => [model.id, model])), obstacles };
    const notes = readProjectNotes(roster.places.workspace);
    this.projectNotes = notes && journal.scrub(notes);
  }

  choose(task: TaskState): ReturnType<Dispatcher['choose']> {
    return chooseModel(task, this.context.journal.state.team, this.pool);
  }

  async attempt(current: TaskState, choice: Choice<Model>): Promise<boolean> {
    const { journal, caller, forms, signal, obstacles } = this.context;
    const { state } = journal;
    const { task } = current;
    const { model } = choice;
    const { base, steps } = this.open(current, choice);
    const order = {
      task,
      base,
      steps,
      instructions: instructionsFor(task, state, this.projectNotes),
      brief: briefFor(current, state, model.contextWindow),
    };
    const form = task.form ? forms[task.form]?.(state, task) : undefined;
    try {
      const result = await performAttempt(order, { model, caller, journal, files: this.files, form, signal });
      await this.conclude(task, base, result);
    } catch (error) {
      if (error instanceof OverBudget) {
        this.overBudget ??= error;
        return false;
      }
      if (!(error instanceof ModelFailure)) throw error;
      // The attempt stays open. It ends only if another model takes the task over.
      obstacles.set(model.id, error.message);
      journal.warn(`${model.id} could not be used. ${error.message}`);
    }
    return true;
  }

  private open(current: TaskState, { model, reason }: Choice<Model>): AttemptState {
    const { journal, obstacles } = this.context;
    const task = current.task.id;
    const open = openAttempt(current);
    if (open?.model === model.id) return open;
    if (open)
      journal.append({
        type: 'attempt_ended',
        task,
        outcome: 'unavailable',
        detail: obstacles.get(open.model),
      });
    journal.append({ type: 'attempt_started', task, model: model.id, reason, base: journal.state.head });
    return openAttempt(current) as AttemptState;
  }

  private async conclude(task: Task, base: string | undefined, result: AttemptResult): Promise<void> {
    const { journal } = this.context;
    const ended = { type: 'attempt_ended', task: task.id, ...result } as const;
    const succeeded = result.outcome === 'verified' || result.outcome === 'unchecked';
    const { revision } = result;
    const repository = this.files?.repository;
    if (!succeeded || !repository || !base || !revision || revision === base) return journal.append(ended);
    await inTurn(journal.folder, async () => {
      const merged = await mergeRevisions(repository, {
        base,
        result: revision,
        head: journal.state.head ?? base,
      });
      if ('head' in merged) return journal.append({ ...ended, head: merged.head });
      const detail = `Another task changed the same lines first, in ${listSome(merged.conflicts)}. Redo the work on top of that.`;
      journal.append({ ...ended, outcome: 'conflict', detail });
    });
  }
}
