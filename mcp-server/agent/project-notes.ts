import { readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { decode } from '../store/encoding.ts';
import { clip } from '../text.ts';
import { resolveInCopy } from './tools/paths.ts';

const MOST_CHARACTERS = 24_000;

/** The project's instructions for agents. A link out of the project, or to its secrets, is not followed. */
export function readProjectNotes(workspace: string): string | undefined {
  for (const name of ['AGENTS.md', 'CLAUDE.md']) {
    try {
      const file = resolveInCopy(workspace, name);
      if (!statSync(file).isFile() || /^\.(env|npmrc)/.test(basename(file))) continue;
      const { text } = decode(readFileSync(file));
      if (text.trim()) return `# The project's instructions (${name})\n${clip(text.trim(), MOST_CHARACTERS)}`;
    } catch {
      // Most projects have only one of the two, or neither.
    }
  }
  return undefined;
}
