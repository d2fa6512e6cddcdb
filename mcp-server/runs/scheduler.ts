import type { Model } from '../models/roster.ts';
import { Frontier, TaskQueue } from './frontier.ts';
import type { Journal } from './journal.ts';
import type { Choice } from './model-choice.ts';
import { attemptsLeft, isDone, isFailure, isSettled, openTasks, type TaskState } from './state.ts';

export interface Dispatcher {
  choose(task: TaskState): Choice | { none: string };
  /** Carries one attempt to its end. Resolves to false if the budget cannot pay for this model. */
  attempt(task: TaskState, choice: Choice, priority: number): Promise<boolean>;
  /** Tasks that were added because this one finished, and can start at once. */
  followUps?(task: TaskState): TaskState[];
}

/** Something of which only so many attempts can have a share at once. */
interface Lane {
  limit: number;
  running: number;
  waiting: TaskQueue;
}

/**
 * Runs the graph until nothing more can start. A task starts the moment its dependencies are done and its
 * model has room. `stop` ends every attempt; it is called with the first unexpected error.
 */
export function runGraph(
  journal: Journal,
  dispatcher: Dispatcher,
  stop: AbortController,
  tasks: readonly TaskState[] = openTasks(journal.state),
): Promise<void> {
  const { state } = journal;
  const frontier = new Frontier(state.tasks, tasks);
  const newLane = (limit: number): Lane => ({ limit, running: 0, waiting: new TaskQueue() });
  const run = newLane(state.settings.concurrency);
  // Tasks sent round again after a conflict go one at a time, or they would conflict with each other anew.
  const rework = newLane(1);
  const modelLanes = new Map<Model, Lane>();
  const hasRoom = (lane: Lane): boolean => lane.running < lane.limit;
  const enqueue = (task: TaskState, lane = run): void => lane.waiting.push(task, frontier.rankOf(task));

  function abandon(task: TaskState, reason?: string): void {
    const { id } = task.task;
    if (reason !== undefined) journal.append({ type: 'task_failed', task: id, reason });
    for (const stranded of frontier.stranded(id)) {
      journal.append({
        type: 'task_skipped',
        task: stranded.task.id,
        reason: `It needs "${id}", which did not finish.`,
      });
    }
  }

  function advancePast(task: TaskState): void {
    for (const freed of [...frontier.release(task.task.id), ...(dispatcher.followUps?.(task) ?? [])])
      enqueue(freed);
  }

  function next(): TaskState | undefined {
    if (stop.signal.aborted || !hasRoom(run)) return undefined;
    const open = [rework, ...modelLanes.values()].filter(hasRoom);
    return open
      .reduce((best, lane) => (lane.waiting.topRank > best.waiting.topRank ? lane : best), run)
      .waiting.pop();
  }

  function begin(task: TaskState, onEnd: () => void): void {
    if (attemptsLeft(task) <= 0) {
      abandon(task, task.attempts.findLast(isFailure)?.detail ?? 'It ran out of attempts.');
      return;
    }
    const choice = dispatcher.choose(task);
    if ('none' in choice) {
      abandon(task, choice.none);
      return;
    }
    const modelLane = modelLanes.get(choice.model) ?? newLane(choice.model.maxConcurrent ?? Infinity);
    modelLanes.set(choice.model, modelLane);
    const lanes = [run, modelLane, ...(task.attempts.at(-1)?.outcome === 'conflict' ? [rework] : [])];
    const full = lanes.find((lane) => !hasRoom(lane));
    if (full) {
      enqueue(task, full);
      return;
    }
    for (const lane of lanes) lane.running++;
    dispatcher
      .attempt(task, choice, frontier.rankOf(task))
      .then((affordable) => {
        if (!affordable) modelLane.limit = 0;
        else if (isDone(task)) advancePast(task);
        else if (isSettled(task)) abandon(task);
        else enqueue(task);
      })
      .catch((error) => stop.abort(error))
      .finally(() => {
        for (const lane of lanes) lane.running--;
        onEnd();
      });
  }

  // A kill may have come between a failure and the skips that follow from it.
  for (const task of state.tasks.values()) if (isSettled(task) && !isDone(task)) abandon(task);
  for (const task of frontier.ready()) enqueue(task);
  return new Promise((resolve) => {
    const dispatch = (): void => {
      try {
        for (let task = next(); task; task = next()) begin(task, dispatch);
      } catch (error) {
        stop.abort(error);
      }
      if (!run.running) resolve();
    };
    dispatch();
  });
}
