import { readProjectNotes } from '../agent/project-notes.ts';
import type { Picker } from '../models/availability.ts';
import { OverBudget } from '../models/budget/account.ts';
import type { ModelCaller } from '../models/caller.ts';
import { ModelFailure } from '../models/failure.ts';
import type { Roster } from '../models/roster.ts';
import { inTurn } from '../store/lock.ts';
import { listSome } from '../text.ts';
import { mergeRevisions } from '../workspace/merge.ts';
import { type AttemptResult, performAttempt, type Workbench } from './attempt.ts';
import { anonymousChange, briefFor, instructionsFor } from './brief.ts';
import type { Journal } from './journal.ts';
import type { Method } from './method.ts';
import { type Choice, chooseModel } from './model-choice.ts';
import type { ModelPool } from './model-pool.ts';
import type { Dispatcher } from './scheduler.ts';
import { type AttemptState, openAttempt, type TaskState } from './state.ts';
import type { Task } from './task.ts';

export interface DispatchContext {
  journal: Journal;
  roster: Roster;
  caller: ModelCaller;
  pool: ModelPool;
  method: Method;
  signal: AbortSignal;
}

/** Carries attempts out in this process, and merges those that succeed into the run's head. */
export class LocalDispatcher implements Dispatcher {
  files: Workbench['files'];
  /** The first call that the budget could not pay for. */
  overBudget?: OverBudget;
  private readonly projectNotes?: string;

  constructor(private readonly context: DispatchContext) {
    const notes = readProjectNotes(context.roster.places.workspace);
    this.projectNotes = notes && context.journal.scrub(notes);
  }

  choose(task: TaskState): ReturnType<Dispatcher['choose']> {
    return this.context.caller.availability.choose(task.task.id, this.picker(task));
  }

  private picker(task: TaskState): Picker<Choice> {
    return (obstacles) => chooseModel(task, this.context.journal.state, this.context.pool, obstacles);
  }

  followUps(): TaskState[] {
    const { journal, method } = this.context;
    const tasks = method.followUps(journal.state);
    if (tasks.length) journal.append({ type: 'tasks_added', tasks });
    return tasks.map(({ id }) => journal.state.tasks.get(id) as TaskState);
  }

  async attempt(current: TaskState, choice: Choice, priority: number): Promise<boolean> {
    const { journal, caller, pool, method, signal } = this.context;
    const { state } = journal;
    const { task } = current;
    const { model } = choice;
    const attempt = this.open(current, choice);
    const { base, steps } = attempt;
    const instructions = instructionsFor(task, state, this.projectNotes);
    const brief = briefFor(current, state, model.contextWindow) + (await this.shownChange(task));
    const form = task.form ? method.forms[task.form]?.(state, task) : undefined;
    try {
      const errand = {
        task: task.id,
        priority,
        pick: this.picker(current),
        optional: task.kind === 'meeting',
      };
      const bench = { model, errand, caller, journal, files: this.files, form, signal };
      await this.conclude(
        task,
        base,
        await performAttempt({ task, base, steps, instructions, brief }, bench),
      );
      pool.learn(current, attempt);
    } catch (error) {
      if (error instanceof OverBudget && task.kind === 'meeting') {
        journal.append({ type: 'task_failed', task: task.id, reason: error.message });
      } else if (error instanceof OverBudget) {
        this.overBudget ??= error;
        return false;
      } else if (error instanceof ModelFailure) {
        // The attempt stays open. It ends only if another model takes the task over.
        if (task.kind !== 'meeting') journal.warn(`${model.id} could not be used. ${error.message}`);
      } else throw error;
    }
    return true;
  }

  private async shownChange({ showsChangeOf }: Task): Promise<string> {
    const { journal, roster } = this.context;
    const { base, revision } = journal.state.tasks.get(showsChangeOf ?? '')?.attempts.at(-1) ?? {};
    const diff = base && revision && (await this.files?.repository.diff(base, revision));
    return diff ? anonymousChange(journal.scrub(diff), roster.models) : '';
  }

  private open(current: TaskState, { model, reason }: Choice): AttemptState {
    const { journal, caller } = this.context;
    const task = current.task.id;
    const open = openAttempt(current);
    if (open?.model === model.id) return open;
    if (open)
      journal.append({
        type: 'attempt_ended',
        task,
        outcome: 'unavailable',
        detail: caller.availability.toAvoid(task).get(open.model),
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
