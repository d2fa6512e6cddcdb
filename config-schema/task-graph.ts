import { didYouMean } from './reading/names.ts';
import { errorAt, type Problem } from './reading/problem.ts';

interface GraphNode {
  id: string;
  depends_on?: readonly string[];
}

/** Duplicate ids, unknown dependencies and cycles, with paths into `tasks`. */
export function graphProblems(tasks: readonly GraphNode[]): Problem[] {
  const problems: Problem[] = [];
  const indexOf = new Map<string, number>();
  tasks.forEach(({ id }, i) => {
    if (indexOf.has(id))
      problems.push(errorAt([i, 'id'], `duplicate task id "${id}". Give each task its own.`));
    else indexOf.set(id, i);
  });
  tasks.forEach(({ id, depends_on = [] }, i) => {
    depends_on.forEach((parent, j) => {
      if (indexOf.has(parent) || problems.length >= 10) return;
      const message = `task "${id}" depends on unknown task "${parent}".${didYouMean(parent, indexOf.keys())}`;
      problems.push(errorAt([i, 'depends_on', j], message));
    });
  });
  if (problems.length) return problems;

  const cycle = findCycle(tasks);
  if (!cycle) return [];
  const shown = cycle.length > 12 ? [...cycle.slice(0, 10), '...', cycle[0]] : cycle;
  const at = [indexOf.get(cycle[0] ?? '') ?? 0, 'depends_on'];
  return [errorAt(at, `dependency cycle: ${shown.join(' -> ')}. Remove one of these dependencies.`)];
}

/** Tasks ordered so that each follows its dependencies. Tasks on or behind a cycle are left out. */
export function dependencyOrder<T extends GraphNode>(tasks: readonly T[]): T[] {
  const waitingFor = new Map(tasks.map((task) => [task, new Set(task.depends_on)]));
  const dependents = new Map<string, T[]>(tasks.map(({ id }) => [id, []]));
  for (const [task, parents] of waitingFor) for (const id of parents) dependents.get(id)?.push(task);
  const order = tasks.filter((task) => !task.depends_on?.length);
  for (const { id } of order) {
    for (const dependent of dependents.get(id) ?? []) {
      const parents = waitingFor.get(dependent);
      if (parents?.delete(id) && !parents.size) order.push(dependent);
    }
  }
  return order;
}

function findCycle(tasks: readonly GraphNode[]): string[] | undefined {
  const stuck = new Map(tasks.map((task) => [task.id, task]));
  for (const { id } of dependencyOrder(tasks)) stuck.delete(id);
  // Every stuck task has a stuck dependency, so following them must come round.
  const walked = new Set<string>();
  let [id] = stuck.keys();
  while (id !== undefined && !walked.has(id)) {
    walked.add(id);
    id = stuck.get(id)?.depends_on?.find((parent) => stuck.has(parent));
  }
  if (id === undefined) return undefined;
  const steps = [...walked];
  return [...steps.slice(steps.indexOf(id)), id];
}
