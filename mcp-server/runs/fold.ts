import { type Entry, type EventOf, stepOf } from './events.ts';
import { type AttemptState, openAttempt, type RunState, type TaskState } from './state.ts';

export function initialState({ id, settings, at }: EventOf<'run_created'> & { at: number }): RunState {
  return {
    id,
    settings: { ...settings },
    createdAt: at,
    updatedAt: at,
    team: { members: [] },
    tasks: new Map(),
    resultCheckCount: 0,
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
      for (const task of entry.tasks)
        state.tasks.set(task.id, { task, status: 'pending', attempts: [], countFrom: 0 });
      if (entry.tasks.some(({ kind }) => kind === 'work')) state.resultChecks = undefined;
      break;
    case 'result_checked':
      state.resultChecks = entry.checks;
      state.resultCheckCount++;
      break;
    case 'landing_started':
      state.landing = entry.direction;
      if (entry.direction === 'apply') state.writes = entry.writes;
      break;
    case 'landing_finished':
      state.landing = undefined;
      state.blocked = undefined;
      state.applied = entry.direction === 'apply';
      state.undone = !state.applied;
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

function foldTask(state: RunState, task: TaskState, entry: Extract<Entry, { task: string }>): void {
  if (entry.type === 'task_failed' || entry.type === 'task_skipped') {
    task.status = entry.type === 'task_failed' ? 'failed' : 'skipped';
    task.reason = entry.reason;
    return;
  }
  task.status = 'running';
  if (entry.type === 'attempt_started') task.attempts.push(newAttempt(entry));
  const attempt = openAttempt(task);
  if (!attempt) return;
  const step = stepOf(entry);
  if (step) attempt.steps.push(step);
  switch (entry.type) {
    case 'call_started':
      attempt.reserved = entry.reserved;
      break;
    case 'call_failed':
      charge(state, attempt, entry.cost);
      attempt.failedCalls++;
      break;
    case 'call_finished':
      charge(state, attempt, entry.cost);
      attempt.calls++;
      attempt.modelMs += entry.ms;
      for (const kind of ['input', 'cachedInput', 'cacheWrite', 'output'] as const) {
        attempt.usage[kind] += entry.reply.usage?.[kind] ?? 0;
      }
      break;
    case 'attempt_ended': {
      const { outcome, detail, check, revision, files = [], at: endedAt } = entry;
      Object.assign(attempt, { outcome, detail, check, revision, files, endedAt, steps: [] });
      task.status = outcome === 'verified' || outcome === 'unchecked' ? outcome : 'pending';
      if (task.status === 'pending') break;
      state.head = entry.head ?? state.head;
      Object.assign(task, { answer: entry.answer, submitted: entry.submitted, head: state.head });
      break;
    }
  }
}

function newAttempt({ model, reason, base, at }: EventOf<'attempt_started'> & { at: number }): AttemptState {
  const usage = { input: 0, cachedInput: 0, cacheWrite: 0, output: 0 };
  return {
    model,
    reason,
    base,
    startedAt: at,
    files: [],
    cost: 0,
    usage,
    calls: 0,
    failedCalls: 0,
    modelMs: 0,
    steps: [],
  };
}

function charge(state: RunState, attempt: AttemptState, cost: number): void {
  attempt.reserved = undefined;
  attempt.cost += cost;
  state.cost += cost;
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
  if (state.stopped?.status === 'failed') {
    for (const task of state.tasks.values()) {
      if (task.task.kind === 'meeting' || (task.status !== 'failed' && task.status !== 'skipped')) continue;
      Object.assign(task, {
        status: 'pending',
        reason: undefined,
        countFrom: task.attempts.length - (openAttempt(task) ? 1 : 0),
      });
    }
    state.resultChecks = undefined;
    state.resultCheckCount = 0;
  }
  state.settings.budget = budget ?? state.settings.budget;
  state.stopped = undefined;
  state.files = undefined;
}
