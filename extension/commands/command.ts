import type { Monitor } from '../monitor.ts';
import type { RunPanels } from '../run-view/panels.ts';
import type { Keys } from '../server/keys.ts';
import type { Project, Server } from '../server/server.ts';

/** What a command is about, when it comes from a row, a button or a notification. Otherwise it asks. */
export interface Target {
  /** The URI of a folder other than the chosen one. */
  folder?: string;
  run_id?: string;
  task_id?: string;
  attempt?: number;
  path?: string;
  team?: string;
  model?: string;
}

export interface Services {
  server: Server;
  keys: Keys;
  monitor: Monitor;
  panels: RunPanels;
}

/** What a command works with, once the workspace is trusted and a folder is chosen. */
export interface Scene extends Services {
  project: Project;
  target: Target;
}

export type Command = (scene: Scene) => Promise<unknown>;
