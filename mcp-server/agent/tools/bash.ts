import * as z from 'zod';
import type { CommandResult } from '../../workspace/command.ts';
import { defineTool } from './tool.ts';

/** Linux takes no argument above 128 KiB. */
const LONGEST_COMMAND = 120_000;

export const bash = defineTool({
  name: 'bash',
  description:
    "Run a command in the project's root and get its output and exit code. Each call is a new shell with no " +
    'input, and whatever it leaves running is stopped. Put scratch files in $TMPDIR.',
  input: z.object({
    command: z.string().min(1),
    timeout_seconds: z.number().positive().optional().describe('Default: 120.'),
  }),
  changesFiles: true,
  async run({ command, timeout_seconds = 120 }, { copy, timeoutMs: longest, signal }) {
    if (Buffer.byteLength(command) > LONGEST_COMMAND)
      throw new Error('The command is too long. Write it to a script with file_write, and run that.');
    const timeoutMs = Math.min(timeout_seconds * 1000, longest);
    const result = await (await copy()).run(command, { timeoutMs, signal });
    return describeResult(result, timeoutMs);
  },
});

export function describeResult({ exitCode, timedOut, output }: CommandResult, timeoutMs: number): string {
  const killed = timedOut ? `timed out after ${timeoutMs / 1000} s and was stopped` : 'was killed';
  const ending = exitCode === undefined || timedOut ? `The command ${killed}` : `Exit code ${exitCode}`;
  return [output.trimEnd(), `[${ending}]`].filter(Boolean).join('\n');
}
