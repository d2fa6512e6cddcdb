import type { CallToolResult } from '@modelcontextprotocol/sdk/types.js';
import type { LiveRun } from '../runs/engine.ts';
import type { Places } from '../store/places.ts';

/** One tool call, with the arguments that every tool shares taken out. */
export interface Call {
  places: Places;
  input: Record<string, unknown>;
  action?: string;
  cursor?: string;
  /** When waiting must end, if the caller said. */
  waitUntil?: number;
  /** When waiting must end in any case. */
  deadline: number;
  /** Aborted when the client cancels the call. */
  signal: AbortSignal;
  progress(message: string): void;
  /** Ties a run to the client: it stops when the client goes. */
  adopt(run: LiveRun): void;
}

export type Handler = (call: Call) => Promise<CallToolResult>;
