import type { PlanTask } from '../../config-schema/plan.ts';
import { errorAt, type Problem } from '../../config-schema/reading/problem.ts';
import { allowedTools } from '../../config-schema/tools.ts';
import { lookUpModel, type Model } from '../models/roster.ts';
import type { RunSettings } from '../runs/events.ts';
import { TASK_DEFAULTS, type Task, type Team } from '../runs/task.ts';
import { refuseProblems, type Sourced } from '../store/user-file.ts';
import { assemble, type Seat } from '../team/assembly.ts';
import type { Resources } from '../team/resources.ts';
import { resolveRole } from '../team/roles.ts';

export interface Work {
  tasks: Task[];
  team: Team;
}

/** Fills in the defaults, resolves names, and gives every role that the tasks use a member. */
export function compileTasks(
  { value: planned, describe }: Pick<Sourced<readonly PlanTask[]>, 'value' | 'describe'>,
  saved: RunSettings['team'],
  resources: Resources,
): Work {
  const seats: Seat[] = [...(saved?.members ?? [])];
  const knownRoles = [...resources.roles.keys(), ...seats.map(({ role }) => role)];
  const problems: Problem[] = [];
  const tasks = planned.map((task, i): Task => {
    const named = seats.find(({ name, role }) => name !== undefined && name !== role && name === task.role);
    const resolved = resolveRole(named?.role ?? task.role ?? TASK_DEFAULTS.role, knownRoles);
    if ('fault' in resolved) problems.push(errorAt(['tasks', i, 'role'], resolved.fault));
    const role = 'role' in resolved ? resolved.role : TASK_DEFAULTS.role;
    const pinned = task.model === undefined ? undefined : lookUpPin(task.model, resources);
    if (typeof pinned === 'string') problems.push(errorAt(['tasks', i, 'model'], pinned));
    return {
      id: task.id,
      kind: 'work',
      title: task.title?.trim() || task.id,
      description: task.description,
      dependsOn: [...new Set(task.depends_on)],
      role,
      model: typeof pinned === 'object' ? pinned.id : undefined,
      preferredModel: named?.model,
      tools: allowedTools(task.tools ?? resources.roles.get(role)?.tools ?? 'full', task.deny_tools),
      check: commandOf(task.check),
      protect: task.protect ?? [],
      maxAttempts: task.max_attempts ?? TASK_DEFAULTS.maxAttempts,
      maxTurns: task.max_turns ?? TASK_DEFAULTS.maxTurns,
      timeoutSeconds: task.timeout_seconds ?? TASK_DEFAULTS.timeoutSeconds,
    };
  });
  refuseProblems(problems, describe);

  for (const role of new Set(tasks.map((task) => task.role))) {
    if (!seats.some((seat) => seat.role === role)) seats.push({ role });
  }
  return {
    tasks,
    team: { name: saved?.name, members: assemble(seats, poolOf(saved, resources), resources) },
  };
}

/** A blank command would pass, and make a task look verified. */
export function commandOf(check: string | undefined): string | undefined {
  return check?.trim() ? check : undefined;
}

/** A saved team that names all its models keeps to them. */
export function poolOf(saved: RunSettings['team'], { roster }: Resources): Model[] {
  const named = saved?.members.map(({ model }) => model) ?? [undefined];
  return named.includes(undefined) ? roster.models : roster.models.filter(({ id }) => named.includes(id));
}

/** Every model that the tasks could come to call. */
export function modelsInReach({ tasks, team }: Work, { roster, obstacles }: Resources): Model[] {
  const ids = new Set<string>();
  for (const task of tasks) {
    const candidates =
      team.members.find(({ role }) => role === task.role)?.candidates ?? roster.models.map(({ id }) => id);
    for (const id of task.model ? [task.model] : candidates) ids.add(id);
  }
  return roster.models.filter(({ id }) => ids.has(id) && !obstacles.has(id));
}

function lookUpPin(name: string, { roster, obstacles }: Resources): Model | string {
  const model = lookUpModel(roster.models, name);
  return typeof model === 'string' ? model : (obstacles.get(model.id) ?? model);
}
