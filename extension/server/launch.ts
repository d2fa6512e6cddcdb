import { join } from 'node:path';

export interface Launch {
  command: string;
  args: string[];
  env: Record<string, string>;
}

/** Runs one of the bundled scripts on the editor's own Node, so that the user need install none. */
export function launchOf(extensionPath: string, script: string, ...args: string[]): Launch {
  return {
    command: process.execPath,
    args: [join(extensionPath, 'dist', script), ...args],
    env: { ELECTRON_RUN_AS_NODE: '1' },
  };
}

/** The editor's environment under the launch's own. The editor, not a variable, says which folder is meant. */
export function environmentOf(launch: Launch): Record<string, string> {
  const { TEAMWORK_WORKSPACE: _, ...inherited } = process.env;
  return { ...(inherited as Record<string, string>), ...launch.env };
}
