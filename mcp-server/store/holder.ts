import { readFileSync, readlinkSync, utimes } from 'node:fs';
import { hostname, uptime } from 'node:os';
import * as z from 'zod';
import { codeOf } from '../errors.ts';

/** The process that holds a run, a lease or a scratch folder. */
export const holderSchema = z.object({
  pid: z.number(),
  machine: z.string(),
  /** Tells the holder from a later process that was given the same id. Known on Linux. */
  started: z.string().optional(),
});
export type Holder = z.output<typeof holderSchema>;

let self: Holder | undefined;

export function thisProcess(): Holder {
  self ??= { pid: process.pid, machine: machineName(), started: linuxStatus(process.pid)?.started };
  return self;
}

/** Undefined when the holder is on another machine or in another container, and cannot be seen. */
export function isAlive(holder: Holder): boolean | undefined {
  if (holder.machine !== thisProcess().machine) return undefined;
  const status = holder.started === undefined ? undefined : linuxStatus(holder.pid);
  if (status) return status.started === holder.started && !status.zombie;
  try {
    process.kill(holder.pid, 0);
    return true;
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** A holder that cannot be seen counts as alive while it keeps its mark fresh. */
export const HEARTBEAT_MS = 5_000;

export function isHeld(holder: Holder, lastHeartbeat: number): boolean {
  const silentMs = Date.now() - lastHeartbeat;
  const alive = isAlive(holder);
  if (alive === undefined) return silentMs < 6 * HEARTBEAT_MS;
  // Without a start time, a process id from before the last boot could pass for the holder's.
  return alive && (holder.started !== undefined || silentMs < uptime() * 1000 + HEARTBEAT_MS);
}

/** Touches a file at every heartbeat. Returns the way to stop. */
export function keepFresh(path: string): () => void {
  const timer = setInterval(() => utimes(path, new Date(), new Date(), () => {}), HEARTBEAT_MS).unref();
  return () => clearInterval(timer);
}

function machineName(): string {
  try {
    return `${hostname()} ${readlinkSync('/proc/self/ns/pid')}`;
  } catch {
    return hostname();
  }
}

function linuxStatus(pid: number): { started?: string; zombie: boolean } | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return { started: fields[19], zombie: fields[0] === 'Z' };
  } catch {
    return undefined;
  }
}
