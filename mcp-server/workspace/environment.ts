import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, isAbsolute, join } from 'node:path';
import type { Environment } from '../store/places.ts';
import { runCommand } from './command.ts';
import { pathsIn } from './paths.ts';

/** What tools need to find themselves. Nothing else of the user's environment reaches a child process. */
const ALLOWED = new RegExp(
  `^(${[
    'HOME|USER|LOGNAME|SHELL|LANG|LANGUAGE|LC_\\w+|TZ|TMPDIR|XDG_(CONFIG|CACHE|DATA)_HOME',
    'SSL_CERT_(FILE|DIR)|NODE_EXTRA_CA_CERTS|DEVELOPER_DIR|SDKROOT|CC|CXX|PKG_CONFIG_PATH|LD_LIBRARY_PATH',
    'GO(PATH|ROOT|MODCACHE|TOOLCHAIN)|(CARGO|RUSTUP|JAVA|MAVEN|ANDROID|GEM|PNPM|VOLTA|COREPACK)_HOME|GEM_PATH',
    '(PYENV|RBENV|DOTNET)_ROOT|NVM_DIR|ASDF_(DATA_)?DIR|CONDA_PREFIX|VIRTUAL_ENV',
    'SYSTEMROOT|SYSTEMDRIVE|WINDIR|COMSPEC|PATHEXT|TEMP|TMP|USERPROFILE|(LOCAL)?APPDATA|PROGRAM(FILES.*|DATA)',
  ].join('|')})$`,
  'i',
);

const TOOLS_IN_HOME = [
  '.local/bin .volta/bin .asdf/shims .local/share/mise/shims .local/share/fnm/aliases/default/bin',
  '.local/share/pnpm Library/pnpm .bun/bin .deno/bin .pyenv/shims .rbenv/shims .cargo/bin go/bin .dotnet',
  '.nix-profile/bin',
].flatMap((line) => line.split(' '));
const TOOLS_IN_SYSTEM = ['/opt/homebrew/bin', '/usr/local/bin', '/usr/local/go/bin', '/usr/bin', '/bin'];
/** What a desktop gives every program. */
const SYSTEM_FOLDER = /^(\/usr(\/local)?)?\/(s?bin|games)$|^\/snap\/bin$/;

type ChildEnvironment = Record<string, string> & { PATH: string };

const loginPaths = new WeakMap<Environment, Promise<string[]>>();

export function childEnvironment(env: Environment): ChildEnvironment {
  const allowed = Object.entries(env).filter(([name, value]) => value !== undefined && ALLOWED.test(name));
  return { ...Object.fromEntries(allowed), PATH: joinPath([...givenPath(env), ...usualPath(env)]) };
}

/** An editor started from the desktop has no terminal and lacks the shell's PATH, so the shell is asked. */
export async function commandEnvironment(env: Environment): Promise<ChildEnvironment> {
  const inherited = childEnvironment(env);
  if (env.TERM || !env.SHELL || process.platform === 'win32') return inherited;
  const login = loginPaths.get(env) ?? askLoginShell(inherited);
  loginPaths.set(env, login);
  const chosen = givenPath(env).filter((folder) => !SYSTEM_FOLDER.test(folder));
  return { ...inherited, PATH: joinPath([...chosen, ...(await login), ...inherited.PATH.split(delimiter)]) };
}

async function askLoginShell(env: ChildEnvironment): Promise<string[]> {
  const options = {
    cwd: env.HOME ?? homedir(),
    env,
    timeoutMs: 10_000,
    signal: new AbortController().signal,
  };
  const answer = await runCommand('"$SHELL" -i -l -c "echo; /usr/bin/env"', options).catch(() => undefined);
  return /^PATH=(.*)$/m.exec(answer?.output ?? '')?.[1]?.split(delimiter) ?? [];
}

/** A relative folder would let a project supply its own `git`. */
function joinPath(folders: readonly string[]): string {
  return [...new Set(folders.filter((folder) => isAbsolute(folder)))].join(delimiter);
}

function givenPath(env: Environment): string[] {
  return (env.PATH ?? env.Path ?? '').split(delimiter);
}

function usualPath(env: Environment): string[] {
  const home = env.HOME ?? homedir();
  const newestNvmNode = pathsIn(join(home, '.nvm', 'versions', 'node'))
    .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }))
    .slice(0, 1);
  return [
    dirname(process.execPath),
    ...newestNvmNode.map((folder) => join(folder, 'bin')),
    ...TOOLS_IN_HOME.map((folder) => join(home, folder)),
    ...TOOLS_IN_SYSTEM,
  ].filter((folder) => existsSync(folder));
}
