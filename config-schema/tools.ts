import * as z from 'zod';

export const TOOL_NAMES = ['file_read', 'grep', 'glob', 'file_write', 'file_edit', 'bash'] as const;
export type ToolName = (typeof TOOL_NAMES)[number];

const PRESETS = {
  none: [],
  readonly: ['file_read', 'grep', 'glob'],
  readwrite: ['file_read', 'grep', 'glob', 'file_write', 'file_edit'],
  full: TOOL_NAMES,
} as const satisfies Record<string, readonly ToolName[]>;

export const toolList = z.array(z.enum(TOOL_NAMES));

export const toolChoice = z.union([z.enum(['none', 'readonly', 'readwrite', 'full']), toolList], {
  error: `must be none, readonly, readwrite, full or a list from: ${TOOL_NAMES.join(', ')}.`,
});

export function allowedTools(
  choice: z.output<typeof toolChoice>,
  denied: readonly ToolName[] = [],
): ToolName[] {
  const chosen: readonly ToolName[] = typeof choice === 'string' ? PRESETS[choice] : choice;
  return TOOL_NAMES.filter((tool) => chosen.includes(tool) && !denied.includes(tool));
}
