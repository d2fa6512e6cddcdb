import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Places } from '../../store/places.ts';
import { type CommandOptions, type CommandResult, runCommand } from '../command.ts';
import { findSandbox, lacksRelay, NO_SOCAT, sandboxMode } from './availability.ts';
import { reachableHosts } from './hosts.ts';
import { type Needs, policyFor } from './policy.ts';
import type { Enclosure } from './runtime.ts';

const SIGNS_OF_A_LIMIT =
  /read-only file system|EROFS|EAI_AGAIN|ENETUNREACH|could not resolve|name resolution|network is unreachable|allowlist/i;
const LIMITS =
  '[Commands run in a sandbox. They can write only to the project and $TMPDIR, and reach only the hosts ' +
  'that the user has listed in sandbox.allowed_hosts.]';

/** Runs the commands of one run, confined where the user's setting and the system allow it. */
export class Sandbox {
  private setting?: Promise<Omit<Enclosure, 'policy'> | undefined>;
  /** By policy, since making one starts two processes. */
  private readonly wrappers = new Map<string, string>();

  constructor(
    private readonly places: Places,
    /** A private folder that is removed with the run. */
    private readonly folder: string,
    private readonly warn: (message: string) => void,
  ) {}

  async run(command: string, options: CommandOptions, needs: Needs): Promise<CommandResult> {
    this.setting ??= this.open();
    const setting = await this.setting;
    if (!setting) return runCommand(command, options);
    const { enclose, wrapperFor } = await import('./runtime.ts');
    const policy = policyFor(this.places, needs);
    const key = JSON.stringify(policy);
    const wrapper = this.wrappers.get(key) ?? (await wrapperFor({ ...setting, policy }));
    this.wrappers.set(key, wrapper);
    const launch = enclose({ command, env: options.env }, wrapper);
    const result = await runCommand(launch.command, { ...options, env: launch.env });
    // Otherwise a model would spend its turns on working around the failure.
    const hitLimit = result.exitCode !== 0 && SIGNS_OF_A_LIMIT.test(result.output);
    return hitLimit ? { ...result, output: `${result.output.trimEnd()}\n${LIMITS}` } : result;
  }

  async close(): Promise<void> {
    (await this.setting?.catch(() => undefined))?.proxy?.close();
  }

  private async open(): Promise<Omit<Enclosure, 'policy'> | undefined> {
    if (sandboxMode(this.places.env) === 'off') return undefined;
    const found = await findSandbox(this.places.env);
    if ('fault' in found) {
      this.warn(found.fault);
      return undefined;
    }
    const { programs } = found;
    const emptyFile = join(this.folder, 'empty');
    writeFileSync(emptyFile, '');
    const { hosts, warning } = reachableHosts(this.places);
    if (warning) this.warn(warning);
    if (lacksRelay(programs, hosts)) this.warn(NO_SOCAT);
    if (!hosts.length || lacksRelay(programs, hosts)) return { programs, emptyFile };
    const { startProxy } = await import('./proxy.ts');
    return { programs, emptyFile, proxy: await startProxy(hosts, this.folder) };
  }
}
