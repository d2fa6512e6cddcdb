import type { PlanTask } from '../../config-schema/plan.ts';

/** What the user has changed in the plan form. A part that is as it was is absent. */
export interface PlanEdits {
  /** To approve, every task, whole. To resume, the changed fields of the changed tasks. */
  tasks?: Partial<PlanTask>[];
  team?: string;
  check?: string;
  budget?: number;
}

export type ToPage = { type: 'draw'; markup: string } | { type: 'reveal'; anchor: string };

export type FromPage =
  | { type: 'ready' }
  | { type: 'act'; action: string; task_id?: string; attempt?: number; path?: string }
  | { type: 'read'; task_id: string }
  | { type: 'edit'; edits: PlanEdits };
