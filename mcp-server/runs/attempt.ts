import { type Agent, type AgentOutcome, runAgent } from '../agent/loop.ts';
import { BUILT_IN_TOOLS } from '../agent/tools/built-in.ts';
import type { Tool } from '../agent/tools/tool.ts';
import { type Step, Transcript } from '../agent/transcript.ts';
import type { Errand } from '../models/availability.ts';
import type { CallLog, ModelCaller } from '../models/caller.ts';
import { ModelFailure } from '../models/failure.ts';
import type { Model } from '../models/roster.ts';
import { listSome, oneLine } from '../text.ts';
import type { CopyPool } from '../workspace/copy-pool.ts';
import type { Repository, Revision } from '../workspace/repository.ts';
import type { WorkingCopy } from '../workspace/working-copy.ts';
import { protectedAmong, runCheck } from './checks.ts';
import { type EventOf, type RunEvent, type RunMessage, stepOf } from './events.ts';
import type { Journal } from './journal.ts';
import { asSaid, messagesFor, sendMessageTool } from './relay.ts';
import { costOfTask, type TaskState } from './state.ts';
import type { Task } from './task.ts';

/** All that an attempt is told. With its result, this is plain data. */
export interface AttemptOrder {
  task: Task;
  base?: Revision;
  instructions: string;
  brief: string;
  /** The conversation so far, when the attempt is being resumed. */
  steps: readonly Step[];
}

export type AttemptResult = Omit<EventOf<'attempt_ended'>, 'type' | 'task' | 'head'>;

/** A tool through which a task hands in structured data, and how often it may be got wrong. */
export interface Form {
  tool: Tool;
  mostTries: number;
}

/** What an attempt works with on this machine. */
export interface Workbench {
  model: Model;
  errand: Errand;
  caller: ModelCaller;
  journal: Journal;
  /** Absent for a run in which no task touches files. */
  files?: { repository: Repository; copies: CopyPool };
  form?: Form;
  signal: AbortSignal;
}

class OverAllowance extends Error {}

/** Lets the model work, then checks the work. Throws if the model or the budget gives out on the way. */
export async function performAttempt(order: AttemptOrder, bench: Workbench): Promise<AttemptResult> {
  const { task, base } = order;
  const tools = task.tools.map((name) => BUILT_IN_TOOLS[name]);
  if (task.talks) tools.push(sendMessageTool(bench.journal, task.id));
  if (bench.form) tools.push(bench.form.tool);
  const transcript = new Transcript(
    tools.map(({ name }) => name),
    order.steps,
  );
  let taken: Promise<WorkingCopy> | undefined;
  const copy = (): Promise<WorkingCopy> => {
    if (!bench.files || !base) throw new Error(`Task "${task.id}" has no snapshot to work on.`);
    taken ??= bench.files.copies.take(base, transcript.revision);
    return taken;
  };
  try {
    // Prepared while the model thinks. A failure surfaces where the copy is awaited.
    if (task.tools.length) copy().catch(() => {});
    const agent = agentFor(order, bench, { tools, transcript, copy });
    if (!transcript.last) agent.record({ step: 'said', text: order.brief, reason: 'brief' });
    const outcome = await runAgent(agent);
    const { revision = base } = transcript;
    const changes = base && revision ? await bench.files?.repository.changes(base, revision) : undefined;
    const files = changes?.map(({ path }) => path) ?? [];
    return { ...(await judge(task, outcome, files, copy, bench.signal)), revision, files };
  } catch (error) {
    if (error instanceof OverAllowance) return { outcome: 'gave_up', detail: error.message };
    if (error instanceof ModelFailure && error.concernsRequest)
      return { outcome: 'rejected', detail: error.message };
    throw error;
  } finally {
    await taken?.then(
      (used) => bench.files?.copies.giveBack(used),
      () => {},
    );
  }
}

async function judge(
  task: Task,
  outcome: AgentOutcome,
  files: string[],
  copy: () => Promise<WorkingCopy>,
  signal: AbortSignal,
): Promise<AttemptResult> {
  if ('gaveUp' in outcome) return { outcome: 'gave_up', detail: outcome.gaveUp };
  const touched = protectedAmong(files, task.protect).filter((file) => !task.unprotect?.includes(file));
  if (touched.length) {
    return {
      ...outcome,
      outcome: 'changed_protected',
      detail: `It changed protected files: ${listSome(touched)}.`,
    };
  }
  if (task.check === undefined) return { ...outcome, outcome: 'unchecked' };
  const { check: command, timeoutSeconds } = task;
  const check = await runCheck(await copy(), { command, answer: outcome.answer, timeoutSeconds }, signal);
  if (check.passed) return { ...outcome, outcome: 'verified', check };
  return { ...outcome, outcome: 'check_failed', check, detail: `The check failed: ${oneLine(command)}` };
}

function agentFor(
  { task, instructions }: AttemptOrder,
  { model, errand, caller, journal, form, signal }: Workbench,
  { tools, transcript, copy }: { tools: Tool[]; transcript: Transcript; copy: () => Promise<WorkingCopy> },
): Agent {
  const append = (event: RunEvent): void => {
    journal.append(event);
    // Taken from the journal's state, where keys are hidden, so that a resumed attempt sends the same.
    const step = stepOf(event) && journal.state.tasks.get(task.id)?.attempts.at(-1)?.steps.at(-1);
    if (step) transcript.add(step);
  };
  const unread = (): RunMessage[] => messagesFor(task, journal.state).slice(transcript.told.message ?? 0);
  const logFor = (purpose: 'summary' | undefined): CallLog => ({
    started(reserved) {
      if (
        task.allowance !== undefined &&
        costOfTask(journal.state.tasks.get(task.id) as TaskState) + reserved > task.allowance
      ) {
        throw new OverAllowance('Another call could have cost more than the task is allowed.');
      }
      append({ type: 'call_started', task: task.id, reserved });
      return journal.sync();
    },
    finished: (outcome) => append({ type: 'call_finished', task: task.id, ...outcome, purpose }),
    failed: (outcome) =>
      append({ type: 'call_failed', task: task.id, ...outcome, stopped: signal.aborted || undefined }),
    warn: (message) => journal.warn(message),
  });
  return {
    system: instructions,
    transcript,
    toolbox: {
      tools,
      context: { copy, timeoutMs: task.timeoutSeconds * 1000, signal },
      scrub: journal.scrub,
      outputLimit: Math.min(25_000, Math.max(2_000, Math.floor(model.contextWindow / 2))),
    },
    form: form && { name: form.tool.name, mostTries: form.mostTries },
    maxTurns: task.maxTurns,
    contextWindow: model.contextWindow,
    async ask(prompt, { counted, purpose }) {
      const cacheKey = `${journal.state.id}-${task.role}`.slice(0, 64);
      const { maxOutputTokens } = task;
      await caller.call({
        model,
        errand,
        prompt,
        counted,
        cacheKey,
        maxOutputTokens,
        log: logFor(purpose),
        signal,
      });
      // A copy that could not be made ends the run here, before the model pays to find out.
      if (task.tools.length) await copy();
    },
    record: (step) => append({ type: 'step_taken', task: task.id, step }),
    unread: () => unread().map(asSaid),
    hasUnreadFromUser: () => unread().some(({ from }) => from === 'user'),
  };
}
