import * as z from 'zod';
import { amount, count, identifier, name, stamp } from './fields.ts';
import { LIMITS } from './limits.ts';
import { graphProblems } from './task-graph.ts';
import { toolChoice, toolList } from './tools.ts';

const text = z.string().regex(/\S/, { error: 'must not be empty.' });

export const taskSchema = z.object({
  id: identifier.describe('Unique within the plan.'),
  title: z.string().optional().describe('A few words. Default: the id.'),
  description: text.describe('The whole brief: its model sees no other task and no chat.'),
  depends_on: z.array(name).optional().describe('Ids of tasks that must finish first.'),
  role: name.optional().describe('Default: developer.'),
  model: name.optional().describe('Pins the task to provider/model.'),
  tools: toolChoice.optional().describe('A preset or a list. Default: full.'),
  deny_tools: toolList.optional().describe('Taken away from tools.'),
  check: z.string().optional().describe('Shell command that exits 0 only when the task is done.'),
  protect: z.array(name).optional().describe('Globs; changing a match fails the attempt.'),
  max_attempts: count.max(LIMITS.attempts).optional().describe('Default: 3.'),
  max_turns: count.optional().describe('Model calls per attempt. Default: 60.'),
  timeout_seconds: z.number().positive().max(86_400).optional().describe('For each command. Default: 600.'),
});

export const tasksSchema = z
  .array(taskSchema)
  .min(1)
  .max(LIMITS.tasks)
  .superRefine((tasks, context) => {
    for (const { path, message } of graphProblems(tasks)) {
      context.addIssue({ code: 'custom', path: [...path], message });
    }
  });

export const planFields = {
  goal: text.optional().describe('What to achieve. Without tasks, the host model plans them.'),
  tasks: tasksSchema.optional().describe('Start at once, without planning or approval.'),
  team: name.optional().describe('A saved team, or a team file.'),
  check: z.string().optional().describe('Shell command for the merged result.'),
  budget: amount.optional().describe('Most this run may cost.'),
  concurrency: count.max(LIMITS.concurrency).optional().describe('Attempts at once. Default: 8.'),
  apply: z.boolean().optional().describe('Write the result into the folder. Default: true.'),
  meetings: z.enum(['auto', 'always', 'never']).optional().describe('Default: auto.'),
};

/** A plan file, in which the command line may still fill in the goal. */
export const planFileSchema = z.object({ version: stamp.version, ...planFields });

export type PlanTask = z.output<typeof taskSchema>;
export type Plan = z.output<typeof planFileSchema>;
