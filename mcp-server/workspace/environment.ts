import { existsSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import type { Environment } from '../store/places.ts';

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

export function childEnvironment(env: Environment): Record<string, string> & { PATH: string } {
  const allowed = Object.entries(env).filter(([name, value]) => value !== undefined && ALLOWED.test(name));
  return { ...Object.fromEntries(allowed), PATH: searchPath(env) };
}

/** An editor started from the desktop lacks the shell's PATH, so the usual tool folders are added to it. */
function searchPath(env: Environment): string {
  const home = env.HOME ?? homedir();
  const inHome = ['.local/bin', '.volta/bin', '.asdf/shims', '.local/share/mise/shims', '.pyenv/shims'];
  const toolchains = ['.cargo/bin', 'go/bin', '.bun/bin', '.deno/bin'];
  const system = ['/opt/homebrew/bin', '/usr/local/bin', '/usr/local/go/bin', '/usr/bin', '/bin'];
  const usual = [
    dirname(process.execPath),
    ...newestNvmNode(home),
    ...[...inHome, ...toolchains].map((folder) => join(home, folder)),
    ...system,
  ].filter((folder) => existsSync(folder));
  const given = (env.PATH ?? env.Path ?? '').split(delimiter).filter(Boolean);
  return [...new Set([...given, ...usual])].join(delimiter);
}

function newestNvmNode(home: string): string[] {
  const folder = join(home, '.nvm', 'versions', 'node');
  if (!existsSync(folder)) return [];
  const versions = readdirSync(folder).sort((a, b) => b.localeCompare(a, 'en', { numeric: true }));
  return versions.slice(0, 1).map((version) => join(folder, version, 'bin'));
}
