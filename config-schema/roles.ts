import * as z from 'zod';
import { name, stamp } from './fields.ts';
import { toolChoice } from './tools.ts';

const level = z.enum(['low', 'medium', 'high']);

export const roleSchema = z.looseObject({
  description: z.string().optional().describe('What the role does.'),
  instructions: z.string().optional().describe("Added to the prompt of the role's tasks."),
  required_capabilities: z.array(name).optional().describe("Matched against each model's capabilities."),
  preferred_model_traits: z.record(z.string(), level).optional().describe('How much each score counts.'),
  typical_workload: level.optional().describe('Heavier roles are assigned first.'),
  tools: toolChoice.optional().describe('Tools of a task that names none.'),
});

export const rolesSchema = z.looseObject({
  ...stamp,
  roles: z
    .record(z.string(), roleSchema)
    .default({})
    .describe('Added to the default roles, or laid over them.'),
});

export type Role = z.output<typeof roleSchema>;
