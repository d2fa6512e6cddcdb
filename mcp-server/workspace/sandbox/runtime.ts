// The library's manager holds one policy for the whole process, takes over its signals and starts a relay
// that would outlive a kill. Runs need a policy each, so the wrappers beneath it are called directly.
import { delimiter } from 'node:path';
import {
  cleanupBwrapMountPoints,
  wrapCommandWithSandboxLinux,
} from '@anthropic-ai/sandbox-runtime/dist/sandbox/linux-sandbox-utils.js';
import { wrapCommandWithSandboxMacOS } from '@anthropic-ai/sandbox-runtime/dist/sandbox/macos-sandbox-utils.js';
import { shellQuoted } from '../../text.ts';
import { findShell } from '../command.ts';
import { entryAt, realPath } from '../paths.ts';
import type { Policy } from './policy.ts';
import type { HostProxy } from './proxy.ts';

/** Absolute paths, found on the user's PATH: the copy's own PATH leads to files that an agent can write. */
export interface Programs {
  bwrap?: string;
  socat?: string;
}

export interface Enclosure {
  programs: Programs;
  policy: Policy;
  proxy?: HostProxy;
  /** Shown in place of a hidden file, since tools give up on settings that they may not open. */
  emptyFile: string;
}

export interface Launch {
  command: string;
  env: Record<string, string>;
}

/** The port at which the library relays to the proxy inside a Linux sandbox. */
const RELAY_PORT = 3128;
const DEVICES = ['/dev/stdout', '/dev/stderr', '/dev/null', '/dev/tty', '/dev/dtracehelper'];
/** The home folder is read-only inside, and these tools stop without a cache to write to. */
const CACHES = [
  'npm_config_cache',
  'GOCACHE',
  'GOLANGCI_LINT_CACHE',
  'PIP_CACHE_DIR',
  'UV_CACHE_DIR',
  'CCACHE_DIR',
  'ZIG_GLOBAL_CACHE_DIR',
];

/** Gives the launch that runs this one through a wrapper. */
export function enclose({ command, env }: Launch, wrapper: string): Launch {
  const searchPath = (env.PATH ?? '').split(delimiter).map((folder) => realPath(folder) ?? folder);
  return {
    command: wrapper,
    env: {
      ...env,
      ...Object.fromEntries(CACHES.map((name) => [name, `${env.TMPDIR}/.cache/${name}`])),
      // Version managers put links on PATH from folders that are hidden inside.
      PATH: searchPath.join(delimiter),
      npm_config_update_notifier: 'false',
      NODE_USE_ENV_PROXY: '1',
      // A model's text travels as data, and is never part of the command line that builds the sandbox.
      TEAMWORK_COMMAND: command,
    },
  };
}

/** The command line that builds the sandbox. It serves any command. */
export async function wrapperFor({ programs, policy, proxy, emptyFile }: Enclosure): Promise<string> {
  const shell = findShell('');
  const files = policy.hidden.filter((path) => entryAt(path)?.isFile());
  const start = `TMPDIR="$TMP" exec ${shell} -c "$TEAMWORK_COMMAND"`;
  const shared = {
    binShell: shell,
    needsNetworkRestriction: true,
    readConfig: {
      denyOnly: policy.hidden.filter((path) => !files.includes(path)),
      allowWithinDeny: policy.readable,
    },
    writeConfig: { allowOnly: [...DEVICES, ...policy.writable], denyWithinAllow: [] },
    maskedFileBinds: files.map((realPath) => ({ realPath, fakePath: emptyFile })),
  };
  if (process.platform === 'darwin') {
    return wrapCommandWithSandboxMacOS({
      ...shared,
      command: start,
      httpProxyPort: proxy?.port,
      proxyAuthToken: proxy?.token,
      allowLocalBinding: true,
      allowUnixSockets: policy.writable,
      allowPty: true,
    });
  }
  const wrapped = await wrapCommandWithSandboxLinux({
    ...shared,
    readConfig: {
      ...shared.readConfig,
      allowWithinDeny: [...policy.readable, ...(proxy?.socket ? [proxy.socket] : [])],
    },
    command: [...(proxy ? relays(proxy.hosts, programs) : []), start].join('\n'),
    httpSocketPath: proxy?.socket,
    socksSocketPath: proxy?.socket,
    bwrapPath: programs.bwrap,
    socatPath: programs.socat,
    // The policy hides the machine's sockets instead.
    allowAllUnixSockets: true,
    // This search guards files under Teamwork's current folder, where no command can write.
    ripgrepConfig: { command: 'true' },
  });
  cleanupBwrapMountPoints();
  return wrapped;
}

/** Brings allowed ports of this machine, such as a database's, to the sandbox's own loopback. */
function relays(hosts: readonly string[], { socat }: Programs): string[] {
  const local = hosts.flatMap((host) => {
    const [, name, port] = /^(localhost|127\.0\.0\.1):(\d+)$/.exec(host) ?? [];
    return port ? { name, port } : [];
  });
  const program = shellQuoted(socat ?? 'socat');
  const listening = (port: number | string): string =>
    `grep -q ':${Number(port).toString(16).toUpperCase().padStart(4, '0')} ' /proc/net/tcp*`;
  return [
    ...local.map(
      ({ name, port }) =>
        `(${program} TCP4-LISTEN:${port},fork,reuseaddr ` +
        `PROXY:127.0.0.1:${name}:${port},proxyport=${RELAY_PORT} >/dev/null 2>&1 &)`,
    ),
    // The relays start in the background, and a quick command would find them closed.
    ...[RELAY_PORT, ...local.map(({ port }) => port)].map(
      (port) => `for _ in {1..500}; do ${listening(port)} && break; sleep 0.01; done`,
    ),
  ];
}
