import { readFileSync } from 'node:fs';
import { decode } from '../store/encoding.ts';
import { clip } from '../text.ts';
import { resolveInCopy } from './tools/paths.ts';

const MOST_CHARACTERS = 24_000;

/** The project's instructions for agents. A link that leads out of the project is not followed. */
export function readProjectNotes(workspace: string): string | undefined {
  for (const name of ['AGENTS.md', 'CLAUDE.md']) {
    try {
      const { text } = decode(readFileSync(resolveInCopy(workspace, name)));
      if (text.trim()) return `# The project's instructions (${name})\n${clip(text.trim(), MOST_CHARACTERS)}`;
    } catch {
      // Most projects have only one of the two, or neither.
    }
  }
  return undefined;
}
