import { dependencyOrder } from '../../config-schema/task-graph.ts';
import { isDone, isSettled, type TaskState } from './state.ts';

/** Tasks in the order in which they should start: longest remaining path first, then as planned. */
export class TaskQueue {
  /** Ascending, so that the next task comes off the end. */
  private readonly items: { task: TaskState; rank: number }[] = [];

  get topRank(): number {
    return this.items.at(-1)?.rank ?? -Infinity;
  }

  push(task: TaskState, rank: number): void {
    let [low, high] = [0, this.items.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.items[middle]?.rank ?? 0) < rank) low = middle + 1;
      else high = middle;
    }
    this.items.splice(low, 0, { task, rank });
  }

  pop(): TaskState | undefined {
    return this.items.pop()?.task;
  }
}

/** Knows which tasks can start. Each change costs only its own edges, however large the graph. */
export class Frontier {
  private readonly dependents = new Map<string, TaskState[]>();
  private readonly waitingFor = new Map<TaskState, Set<string>>();
  private readonly ranks = new Map<TaskState, number>();

  constructor(tasks: ReadonlyMap<string, TaskState>, open: readonly TaskState[]) {
    for (const task of open) {
      const unfinished = task.task.dependsOn.filter((id) => !isDone(tasks.get(id) as TaskState));
      this.waitingFor.set(task, new Set(unfinished));
      for (const id of new Set(unfinished)) {
        const siblings = this.dependents.get(id) ?? [];
        this.dependents.set(id, siblings);
        siblings.push(task);
      }
    }
    const isOpen = new Set(open.map(({ task }) => task.id));
    const nodes = open.map((state, position) => ({
      state,
      position,
      id: state.task.id,
      depends_on: state.task.dependsOn.filter((id) => isOpen.has(id)),
    }));
    for (const { state, position, id } of dependencyOrder(nodes).reverse()) {
      const below = (this.dependents.get(id) ?? []).reduce(
        (most, next) => Math.max(most, this.rankOf(next)),
        0,
      );
      this.ranks.set(state, Math.ceil(below) + 1 - position / (open.length + 1));
    }
  }

  rankOf(task: TaskState): number {
    // What is added on the way is short, and wanted now.
    return this.ranks.get(task) ?? Number.MAX_SAFE_INTEGER;
  }

  ready(): TaskState[] {
    return [...this.waitingFor].filter(([, parents]) => !parents.size).map(([task]) => task);
  }

  /** The tasks that were waiting for this one alone. */
  release(id: string): TaskState[] {
    return (this.dependents.get(id) ?? []).filter((task) => {
      const parents = this.waitingFor.get(task);
      return parents?.delete(id) && !parents.size;
    });
  }

  /** Every unsettled task that can no longer run without this one. */
  stranded(id: string): TaskState[] {
    const found = new Set(this.dependents.get(id));
    for (const { task } of found) for (const next of this.dependents.get(task.id) ?? []) found.add(next);
    return [...found].filter((task) => !isSettled(task));
  }
}
