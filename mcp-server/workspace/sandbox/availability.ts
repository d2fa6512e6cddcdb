import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { invalid, messageOf } from '../../errors.ts';
import type { Environment, Places } from '../../store/places.ts';
import { listSome, oneLine } from '../../text.ts';
import { runCommand } from '../command.ts';
import { childEnvironment } from '../environment.ts';
import { withScratch } from '../scratch.ts';
import { reachableHosts } from './hosts.ts';
import type { Programs } from './runtime.ts';

const MODES = ['auto', 'required', 'off'] as const;

/** `fault` says why there is no sandbox, and what would give one. */
export type Availability = { programs: Programs } | { fault: string };

const UNGUARDED = 'so commands and checks can read, write and reach whatever you can';
export const NO_SOCAT =
  'Commands cannot reach the allowed hosts, because socat is not installed. Install it.';

/** Only sandboxes that started are remembered, so that a long-lived server notices an installation. */
const proven = new Set<string | undefined>();

export function sandboxMode(env: Environment): (typeof MODES)[number] {
  const written = env.TEAMWORK_SANDBOX?.trim().toLowerCase() || 'auto';
  const mode = MODES.find((each) => each === written);
  if (!mode) throw invalid(`TEAMWORK_SANDBOX is "${env.TEAMWORK_SANDBOX}". Set it to auto, required or off.`);
  return mode;
}

/** Tries the sandbox out. Under `required`, throws where it does not start. */
export async function findSandbox(env: Environment): Promise<Availability> {
  const found = await tryOut(env);
  if ('programs' in found) return found;
  if (sandboxMode(env) === 'required')
    throw invalid(`TEAMWORK_SANDBOX is "required", but there is no sandbox. ${found.fault}`);
  return { fault: `There is no sandbox, ${UNGUARDED}. ${found.fault}` };
}

/** Refuses, before anything is spent, a run whose commands would be refused later. */
export async function requireSandbox({ env }: Places): Promise<void> {
  if (sandboxMode(env) === 'required') await findSandbox(env);
}

export function lacksRelay(programs: Programs, hosts: readonly string[]): boolean {
  return hosts.length > 0 && !!programs.bwrap && !programs.socat;
}

/** For `doctor`. */
export async function examineSandbox(
  places: Places,
): Promise<{ level: 'ok' | 'warning'; message: string }[]> {
  const warning = (message: string) => ({ level: 'warning' as const, message });
  if (sandboxMode(places.env) === 'off') return [warning(`TEAMWORK_SANDBOX is "off", ${UNGUARDED}.`)];
  const found = await findSandbox(places.env);
  if ('fault' in found) return [warning(found.fault)];
  const { hosts, warning: waiting } = reachableHosts(places);
  const network = hosts.length ? `and reach only ${listSome(hosts)}` : 'with no network';
  return [
    { level: 'ok', message: `Commands and checks run in a sandbox, ${network}.` },
    ...(waiting ? [warning(waiting)] : []),
    ...(lacksRelay(found.programs, hosts) ? [warning(NO_SOCAT)] : []),
  ];
}

async function tryOut(env: Environment): Promise<Availability> {
  const { platform } = process;
  if (platform !== 'linux' && platform !== 'darwin')
    return { fault: 'Teamwork has one on Linux and macOS only. On Windows, run it in WSL 2.' };
  const inherited = childEnvironment(env);
  const find = (name: string): string | undefined =>
    inherited.PATH.split(delimiter)
      .map((folder) => join(folder, name))
      .find((path) => existsSync(path));
  const programs = platform === 'linux' ? { bwrap: find('bwrap'), socat: find('socat') } : {};
  if (platform === 'linux' && !programs.bwrap) return { fault: 'Install bubblewrap to get one.' };
  const refusal = proven.has(programs.bwrap) ? undefined : await start(programs, inherited).catch(messageOf);
  if (refusal !== undefined) {
    const remedy = programs.bwrap ? ' bubblewrap needs to be allowed to create user namespaces.' : '';
    return { fault: `It is installed but does not start (${oneLine(refusal)}).${remedy}` };
  }
  proven.add(programs.bwrap);
  return { programs };
}

/** What the sandbox said, if it could not run a command that does nothing. */
async function start(programs: Programs, inherited: Record<string, string>): Promise<string | undefined> {
  const { enclose, wrapperFor } = await import('./runtime.ts');
  return withScratch(async (cwd) => {
    const policy = { writable: [cwd], hidden: [], readable: [] };
    const trial = { command: 'true', env: { ...inherited, TMPDIR: cwd, TMP: cwd } };
    const { command, env } = enclose(trial, await wrapperFor({ programs, policy, emptyFile: '/dev/null' }));
    const signal = new AbortController().signal;
    const { exitCode, output } = await runCommand(command, { cwd, env, timeoutMs: 30_000, signal });
    return exitCode === 0 ? undefined : output || 'it gave no reason';
  });
}
