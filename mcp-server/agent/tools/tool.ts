import * as z from 'zod';
import type { ToolDefinition } from '../../models/conversation.ts';
import type { WorkingCopy } from '../../workspace/working-copy.ts';

export interface ToolContext {
  /** The copy is prepared while the model thinks, and awaited only here. */
  copy(): Promise<WorkingCopy>;
  timeoutMs: number;
  signal: AbortSignal;
}

/** Text for the model, or a submission, which ends the attempt. */
export type ToolOutput = string | { submitted: unknown };

export interface Tool<Input = unknown> extends ToolDefinition {
  input: z.ZodType<Input>;
  /** Such calls run one after another, and the copy is recorded after them. */
  changesFiles?: boolean;
  run(input: Input, context: ToolContext): Promise<ToolOutput>;
}

export function defineTool<Input>(tool: Omit<Tool<Input>, 'parameters'>): Tool<Input> {
  return { ...tool, parameters: plainJsonSchema(tool.input) };
}

/** JSON Schema without the parts that cost tokens and tell a model nothing. */
export function plainJsonSchema(schema: z.ZodType): Record<string, unknown> {
  const { $schema: _, ...plain } = z.toJSONSchema(schema, {
    io: 'input',
    override: ({ jsonSchema }) => {
      for (const key of [
        'pattern',
        'minLength',
        'maxLength',
        'minimum',
        'exclusiveMinimum',
        'maximum',
        'minItems',
        'maxItems',
      ] as const) {
        delete jsonSchema[key];
      }
    },
  });
  return plain;
}
