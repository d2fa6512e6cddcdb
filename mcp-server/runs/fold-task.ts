import { addUsage, noUsage } from '../models/conversation.ts';
import { type Entry, type EventOf, stepOf } from './events.ts';
import { type AttemptState, openAttempt, type RunState, type TaskState } from './state.ts';

/** The part of the fold that concerns one task and its latest attempt. */
export function foldTask(state: RunState, task: TaskState, entry: Extract<Entry, { task: string }>): void {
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
    case 'call_started': {
      const others = state.callsInFlight.get(attempt.model) ?? 0;
      state.callsInFlight.set(attempt.model, others + 1);
      attempt.reserved = entry.reserved;
      attempt.crowded = others > 0;
      break;
    }
    case 'call_failed':
      charge(state, attempt, entry.cost);
      if (entry.stopped) break;
      attempt.failedCalls++;
      if (attempt.crowded) attempt.underLoad.failedCalls++;
      break;
    case 'call_finished':
      charge(state, attempt, entry.cost);
      attempt.calls++;
      attempt.modelMs += entry.ms;
      if (attempt.crowded) {
        attempt.underLoad.calls++;
        attempt.underLoad.modelMs += entry.ms;
        attempt.underLoad.output += entry.reply.usage?.output ?? 0;
      }
      addUsage(attempt.usage, entry.reply.usage);
      break;
    case 'attempt_ended': {
      const { outcome, detail, check, revision, files = [], at: endedAt } = entry;
      Object.assign(attempt, { outcome, detail, check, revision, files, endedAt, steps: [] });
      task.status = outcome === 'verified' || outcome === 'unchecked' ? outcome : 'pending';
      if (task.status === 'pending') break;
      state.head = entry.head ?? state.head;
      Object.assign(task, { answer: entry.answer, submitted: entry.submitted, head: state.head });
      task.finishedAs = ++state.finishedCount;
      break;
    }
  }
}

function newAttempt({ model, reason, base, at }: EventOf<'attempt_started'> & { at: number }): AttemptState {
  return {
    model,
    reason,
    base,
    startedAt: at,
    files: [],
    cost: 0,
    usage: noUsage(),
    calls: 0,
    failedCalls: 0,
    modelMs: 0,
    underLoad: { calls: 0, failedCalls: 0, modelMs: 0, output: 0 },
    steps: [],
  };
}

export function charge(state: RunState, attempt: AttemptState, cost: number): void {
  if (attempt.reserved !== undefined) {
    state.callsInFlight.set(attempt.model, (state.callsInFlight.get(attempt.model) ?? 1) - 1);
  }
  attempt.reserved = undefined;
  attempt.cost += cost;
  state.cost += cost;
}
