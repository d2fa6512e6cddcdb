import { realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import { invalid } from '../errors.ts';

export interface WorkspaceHints {
  /** From `--workspace` or `TEAMWORK_WORKSPACE`. */
  fixed?: string;
  argument?: string;
  roots(): Promise<string[]>;
  cwd: string;
}

const ASK = "Call again with `workspace` set to the absolute path of the user's project.";

export async function chooseWorkspace({ fixed, argument, roots, cwd }: WorkspaceHints): Promise<string> {
  // A client that does not know a variable passes it on as written.
  if (fixed && !fixed.includes('${')) return fixed;
  if (argument) {
    const folder = argument.startsWith('file:') ? folderOf(argument) : argument;
    if (!isAbsolute(folder)) throw invalid(`workspace: "${argument}" is not an absolute path. ${ASK}`);
    return folder;
  }
  const offered = (await roots()).filter((root) => root.startsWith('file:')).map((root) => folderOf(root));
  if (offered.length > 1) throw invalid(`Several folders are open: ${offered.join(', ')}. ${ASK}`);
  if (offered[0]) return offered[0];
  if (dirname(cwd) === cwd || isSameFolder(cwd, homedir()))
    throw invalid(`No project folder is known. ${ASK}`);
  return cwd;
}

/** Clients differ in how many slashes they write, and in whether they encode a drive letter's colon. */
export function folderOf(uri: string, windows = process.platform === 'win32'): string {
  return fileURLToPath(uri.replace(/^file:\/*([a-z])(?::|%3A)/i, 'file:///$1:'), { windows });
}

function isSameFolder(a: string, b: string): boolean {
  try {
    return realpathSync(a) === realpathSync(b);
  } catch {
    return false;
  }
}
