import type { Entry, EventOf } from './events.ts';
import { charge, foldTask } from './fold-task.ts';
import { isDone, newTaskState, openAttempt, type RunState, type TaskState, workTasks } from './state.ts';

export function initialState({ id, settings, at }: EventOf<'run_created'> & { at: number }): RunState {
  return {
    id,
    settings: { ...settings },
    createdAt: at,
    updatedAt: at,
    team: { members: [] },
    tasks: new Map(),
    resultCheckCount: 0,
    round: 0,
    finishedCount: 0,
    callsInFlight: new Map(),
    cost: 0,
    applied: false,
    undone: false,
    writes: [],
    messages: [],
    warnings: [],
  };
}

/** Advances the state by one entry, in place. It depends on nothing but the two. */
export function fold(state: RunState, entry: Entry): void {
  state.updatedAt = entry.at;
  if ('task' in entry) {
    const task = state.tasks.get(entry.task);
    if (task) foldTask(state, task, entry);
    return;
  }
  switch (entry.type) {
    case 'run_resumed':
      resume(state, entry.budget);
      break;
    case 'run_stopped':
      suspend(state);
      state.stopped = { status: entry.status, reason: entry.reason, at: entry.at };
      state.files = entry.files ?? state.files;
      break;
    case 'snapshot_taken':
      state.base = entry.revision;
      state.head = entry.revision;
      break;
    case 'team_assembled':
      state.team = entry.team;
      break;
    case 'plan_proposed':
      state.proposal = entry.proposal;
      break;
    case 'plan_approved':
      state.proposal = undefined;
      state.settings.check = entry.check;
      // The folder may have changed while the plan waited, so the work starts from a new snapshot.
      state.base = undefined;
      state.head = undefined;
      break;
    case 'tasks_added':
      for (const task of entry.tasks) state.tasks.set(task.id, newTaskState(task));
      if (entry.tasks.some(({ kind }) => kind === 'work')) state.resultChecks = undefined;
      break;
    case 'tasks_revised':
      revise(state, entry);
      break;
    case 'rewound':
      rewind(state, entry.to, entry.at);
      break;
    case 'learned':
      for (const { attempts } of state.tasks.values()) {
        for (const attempt of attempts) attempt.learned = attempt.outcome !== undefined;
      }
      break;
    case 'result_checked':
      state.resultChecks = entry.checks;
      state.resultCheckCount++;
      break;
    case 'landing_started':
      state.landing = entry.direction;
      if (entry.direction === 'undo') break;
      state.writes = entry.whole ?? entry.writes;
      state.landingPlan = { writes: entry.writes, head: entry.head };
      break;
    case 'landing_finished':
      state.landing = undefined;
      state.blocked = undefined;
      state.applied = entry.direction === 'apply';
      state.undone = !state.applied;
      state.appliedHead = state.applied ? (state.landingPlan?.head ?? state.appliedHead) : undefined;
      state.landingPlan = undefined;
      break;
    case 'landing_blocked':
      state.blocked = { direction: entry.direction, conflicts: entry.conflicts };
      break;
    case 'message_sent':
      state.messages.push(entry.message);
      break;
    case 'warned':
      state.warnings.push(entry.message);
      break;
  }
}

/** Nothing is running any more. A call that never reported back stays charged at its reservation. */
function suspend(state: RunState): void {
  for (const task of state.tasks.values()) {
    const attempt = openAttempt(task);
    if (attempt?.reserved !== undefined) charge(state, attempt, attempt.reserved);
    if (task.status === 'running') task.status = 'pending';
  }
}

/** Resuming a failed run is a request to try its failed tasks again. */
function resume(state: RunState, budget: number | undefined): void {
  suspend(state);
  const retries = state.stopped?.status === 'failed';
  for (const task of state.tasks.values()) {
    if (task.task.kind === 'meeting' || task.retired) continue;
    // The scheduler skips a task anew if what it needs is still failed.
    if (task.status === 'skipped') reopen(task);
    if (task.status !== 'failed' || !retries) continue;
    if (task.task.repairs && !openAttempt(task)) retire(task);
    else reopen(task);
  }
  if (retries) {
    state.round++;
    forgetResultChecks(state);
  }
  state.settings.budget = budget ?? state.settings.budget;
  Object.assign(state, { stopped: undefined, files: undefined, blocked: undefined });
}

function revise(
  state: RunState,
  { tasks, check, team, at }: EventOf<'tasks_revised'> & { at: number },
): void {
  for (const task of check === state.settings.check ? [] : workTasks(state)) {
    if (!task.task.repairs || isDone(task)) continue;
    supersede(task, at);
    retire(task);
  }
  for (const task of tasks) {
    const current = state.tasks.get(task.id) ?? newTaskState(task);
    supersede(current, at);
    reopen(current);
    state.tasks.set(task.id, Object.assign(current, { task, retired: false }));
  }
  state.settings.check = check;
  state.settings.team = team;
  forgetResultChecks(state);
}

/** Work that finished after the checkpoint, or had begun on top of such work, is to be done again. */
function rewind(state: RunState, to: string, at: number): void {
  const { head, finishedAs = 0 } = state.tasks.get(to) ?? {};
  for (const task of workTasks(state)) {
    if (isDone(task) && (task.finishedAs ?? 0) <= finishedAs) continue;
    supersede(task, at);
    reopen(task);
    if (task.task.repairs) retire(task);
  }
  state.head = head ?? state.base;
  state.blocked = undefined;
  state.round++;
  forgetResultChecks(state);
}

function reopen(task: TaskState): void {
  const countFrom = task.attempts.length - (openAttempt(task) ? 1 : 0);
  Object.assign(task, {
    status: 'pending',
    reason: undefined,
    answer: undefined,
    finishedAs: undefined,
    countFrom,
  });
}

/** A repair answers one failure of the merged result. If that recurs, it gets a repair of its own. */
function retire(task: TaskState): void {
  Object.assign(task, { status: 'skipped', retired: true });
}

function supersede(task: TaskState, endedAt: number): void {
  Object.assign(openAttempt(task) ?? {}, { outcome: 'superseded', endedAt, steps: [] });
}

function forgetResultChecks(state: RunState): void {
  state.resultChecks = undefined;
  state.resultCheckCount = 0;
}
