import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Environment } from '../../store/places.ts';

/** How a client starts the server. */
export interface Launch {
  command: string;
  args: string[];
  env: Record<string, string>;
}

/** Where a client reads its servers and its skills. */
export interface Locations {
  servers: string;
  /** Absent for a client that takes skills only through its own settings. */
  skills?: string;
}

/** The folders in which programs keep a user's settings. */
export interface UserFolders {
  home: string;
  applications: string;
  env: Environment;
}

export interface Client {
  label: string;
  /** The key that holds the servers. */
  section: string;
  /** Relative to the workspace. Absent for a client that knows no projects. */
  project?: Locations;
  user(folders: UserFolders): Locations;
  /** Its entry for the server. `keys` are the variables that the configured providers need. */
  entry?(launch: Launch, keys: readonly string[], platform: NodeJS.Platform): Record<string, unknown>;
  /** Whether the server gets the variables that the client itself was started with. */
  passesKeys: boolean;
  next: string;
}

function withReferences(launch: Launch, keys: readonly string[], prefix: string): Record<string, unknown> {
  const references = keys.map((key) => [key, `\${${prefix}${key}}`]);
  return { ...launch, env: { ...Object.fromEntries(references), ...launch.env } };
}

export const CLIENTS = {
  'claude-code': {
    label: 'Claude Code',
    section: 'mcpServers',
    project: { servers: '.mcp.json', skills: '.claude/skills' },
    user: ({ home, env }) => ({
      servers: join(env.CLAUDE_CONFIG_DIR || home, '.claude.json'),
      skills: join(env.CLAUDE_CONFIG_DIR || join(home, '.claude'), 'skills'),
    }),
    passesKeys: true,
    next: 'Start Claude Code again, and allow the server if it asks.',
  },
  'claude-desktop': {
    label: 'Claude Desktop',
    section: 'mcpServers',
    user: ({ applications }) => ({ servers: join(applications, 'Claude', 'claude_desktop_config.json') }),
    passesKeys: false,
    next: "Quit Claude Desktop and start it again. It has no open project, so name your project's folder in the chat.",
  },
  cursor: {
    label: 'Cursor',
    section: 'mcpServers',
    project: { servers: '.cursor/mcp.json', skills: '.cursor/skills' },
    user: ({ home }) => ({ servers: join(home, '.cursor/mcp.json'), skills: join(home, '.cursor/skills') }),
    entry: (launch, keys) => withReferences(launch, keys, 'env:'),
    passesKeys: true,
    next: "Turn the server on in Cursor's MCP settings.",
  },
  vscode: {
    label: 'VS Code',
    section: 'servers',
    project: { servers: '.vscode/mcp.json', skills: '.github/skills' },
    user: ({ home, applications }) => ({
      servers: join(applications, 'Code/User/mcp.json'),
      skills: join(home, '.copilot/skills'),
    }),
    entry: (launch) => ({ type: 'stdio', ...launch }),
    passesKeys: true,
    next: 'In VS Code, run "MCP: List Servers" and start teamwork.',
  },
  trae: {
    label: 'Trae',
    section: 'mcpServers',
    project: { servers: '.trae/mcp.json', skills: '.trae/skills' },
    user: ({ home, applications }) => ({
      servers: join(applications, 'Trae/User/mcp.json'),
      skills: join(home, '.trae/skills'),
    }),
    // Trae refuses a command with a space in it, so such a command is started through another.
    entry({ command, args, env }, _, platform) {
      if (!command.includes(' ')) return { command, args, env };
      const [starter, ...flags] = platform === 'win32' ? ['cmd.exe', '/d', '/c', 'call'] : ['/usr/bin/env'];
      return { command: starter, args: [...flags, command, ...args], env };
    },
    passesKeys: false,
    next: "Check that the server is listed in Trae's MCP settings; a project's servers must be enabled there.",
  },
  codex: {
    label: 'Codex',
    section: 'mcp_servers',
    project: { servers: '.codex/config.toml', skills: '.agents/skills' },
    user: ({ home, env }) => ({
      servers: join(env.CODEX_HOME || join(home, '.codex'), 'config.toml'),
      skills: join(home, '.agents/skills'),
    }),
    entry: (launch, keys) => ({ ...launch, env_vars: keys }),
    passesKeys: true,
    next: "Start Codex again. It reads a project's servers only once you trust that project.",
  },
  gemini: {
    label: 'Gemini CLI',
    section: 'mcpServers',
    project: { servers: '.gemini/settings.json', skills: '.gemini/skills' },
    user: ({ home }) => ({
      servers: join(home, '.gemini/settings.json'),
      skills: join(home, '.gemini/skills'),
    }),
    entry: (launch, keys) => withReferences(launch, keys, ''),
    passesKeys: true,
    next: 'Start Gemini CLI again; /mcp lists the server.',
  },
} satisfies Record<string, Client>;

export function userFolders(env: Environment, platform: NodeJS.Platform): UserFolders {
  const home = (platform === 'win32' ? env.USERPROFILE : env.HOME) || homedir();
  const usual: Record<string, string> = {
    darwin: join(home, 'Library', 'Application Support'),
    win32: env.APPDATA || join(home, 'AppData', 'Roaming'),
  };
  return { home, env, applications: usual[platform] ?? (env.XDG_CONFIG_HOME || join(home, '.config')) };
}
