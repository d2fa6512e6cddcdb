import type { ToolName } from '../../config-schema/tools.ts';

/** A node of the graph, with every default filled in. Plain data, stored in the journal. */
export interface Task {
  id: string;
  /** Only `work` is what the user asked for. The other kinds serve it, and share its budget. */
  kind: 'work' | 'planning' | 'meeting';
  title: string;
  description: string;
  dependsOn: string[];
  role: string;
  /** The only model that may take the task. */
  model?: string;
  /** The model to take it if it can. */
  preferredModel?: string;
  /** Takes the place of the instructions for work. */
  instructions?: string;
  tools: ToolName[];
  /** Names the form that the model must submit in place of a plain answer. */
  form?: string;
  /** What the form needs to know, and what the meeting's minutes are made from. */
  agenda?: Record<string, unknown>;
  /** The change of this other task is shown, without its author's name. */
  showsChangeOf?: string;
  /** The most that the task may cost, over all its attempts. */
  allowance?: number;
  maxOutputTokens?: number;
  /** Added to mend the merged result. */
  repairs?: boolean;
  /** May send messages to the other tasks. */
  talks?: boolean;
  check?: string;
  protect: string[];
  /** Files that may be changed in spite of `protect`. */
  unprotect?: string[];
  maxAttempts: number;
  maxTurns: number;
  timeoutSeconds: number;
}

export const TASK_DEFAULTS = {
  kind: 'work',
  dependsOn: [],
  role: 'developer',
  tools: [],
  protect: [],
  maxAttempts: 3,
  maxTurns: 60,
  timeoutSeconds: 600,
} satisfies Partial<Task>;

export function needsCopy(task: Task): boolean {
  return task.tools.length > 0 || task.check !== undefined;
}

/** The role of the member who condenses progress. */
export const HERALD = 'herald';

export interface Member {
  name: string;
  role: string;
  model: string;
  reason: string;
  /** The models that checked work in this role may be routed to. */
  candidates: string[];
  instructions: string;
}

export interface Team {
  /** Absent for a team assembled for one run. */
  name?: string;
  members: Member[];
  /** Whether it holds meetings. */
  meets?: boolean;
  /** Whether its roles were given out in a meeting. */
  elected?: boolean;
}
