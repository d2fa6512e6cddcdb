import { relative, resolve } from 'node:path';
import * as z from 'zod';
import { keyVariable } from '../../../config-schema/providers.ts';
import { TeamworkError } from '../../errors.ts';
import { packageFile } from '../../package-files.ts';
import { providersFile } from '../../store/config-files.ts';
import { credentialsPath, savedCredentials } from '../../store/credentials.ts';
import type { Places } from '../../store/places.ts';
import { defineOperation } from '../operation.ts';
import { CLIENTS, type Client, type Launch, userFolders } from './clients.ts';
import { type FileChange, makeChanges, requireInside } from './file-change.ts';
import { SERVER_NAME, serverChanges, withoutEmpty } from './server-entry.ts';
import { skillChanges } from './skill-files.ts';

const NAMES = Object.keys(CLIENTS) as (keyof typeof CLIENTS)[];
const flag = z.boolean().optional();

export const install = defineOperation({
  summary: 'Register the MCP server and the skill with an assistant',
  input: z.object({
    client: z.enum(NAMES, { error: `must be one of ${NAMES.join(', ')}.` }).describe(NAMES.join(', ')),
    user: flag.describe('For all your projects, in place of this one.'),
    dry_run: flag.describe('Show what would change, and change nothing.'),
    remove: flag.describe('Take them out again.'),
  }),
  async handle(places, { client: name, user, dry_run = false, remove = false }) {
    const client: Client = CLIENTS[name];
    const project = user ? undefined : client.project;
    const folders = userFolders(places.env, process.platform);
    const root = project ? places.workspace : folders.home;
    const { servers, skills } = project ?? client.user(folders);
    const { keys, warnings } = configuredKeys(places, client);
    const launch = launchFor(places, !!project);
    const entry = remove
      ? undefined
      : withoutEmpty(client.entry?.(launch, keys, process.platform) ?? { ...launch });

    const server = await serverChanges(resolve(root, servers), client.section, entry);
    const skill = skills ? skillChanges(resolve(root, skills, SERVER_NAME), remove) : undefined;
    const changes = [...server, ...(skill?.changes ?? [])];
    if (project) requireInside(changes, root);
    if (!dry_run) makeChanges(changes, root);

    const where = `${client.label}, for ${project ? 'this workspace' : 'all your projects'}`;
    const lines = [
      headline(changes, where, dry_run, remove),
      ...changes.map(({ action, path }) => `  ${action}  ${project ? relative(root, path) : path}`),
    ];
    if (entry && dry_run && server.length)
      lines.push(`The server's entry: ${JSON.stringify(entry, null, 2)}`);
    if (entry && !dry_run && changes.length) lines.push(client.next);
    const listed = changes.map(({ path, action }) => ({ path, action }));
    return {
      data: { client: name, scope: project ? 'workspace' : 'user', dry_run, changes: listed, entry },
      text: lines.join('\n'),
      warnings: [...(skill?.warnings ?? []), ...(remove ? [] : warnings)],
    };
  },
});

function headline(changes: readonly FileChange[], where: string, dryRun: boolean, remove: boolean): string {
  if (!changes.length) return `Teamwork is ${remove ? 'not installed' : 'up to date'} in ${where}.`;
  if (dryRun) return `This would ${remove ? 'remove Teamwork from' : 'install Teamwork in'} ${where}:`;
  return `${remove ? 'Removed Teamwork from' : 'Installed Teamwork in'} ${where}:`;
}

/** Every path is absolute, since a client started from the desktop has neither the shell's PATH nor its folder. */
function launchFor({ workspace, home, env }: Places, forWorkspace: boolean): Launch {
  return {
    command: process.execPath,
    args: [packageFile('dist', 'teamwork.js'), 'mcp', ...(forWorkspace ? ['--workspace', workspace] : [])],
    env: {
      // Under an editor, `execPath` is the editor itself, which without this would open a window.
      ...(process.versions.electron && { ELECTRON_RUN_AS_NODE: '1' }),
      ...(env.TEAMWORK_HOME && { TEAMWORK_HOME: home }),
    },
  };
}

/** The variables that hold the configured keys. Only their names are ever written to a client's file. */
function configuredKeys(places: Places, client: Client): { keys: string[]; warnings: string[] } {
  try {
    const { providers } = providersFile(places).read().value;
    if (!providers.length)
      return { keys: [], warnings: ['No provider is configured yet. Run `teamwork init`.'] };
    const keys = [...new Set(providers.flatMap(({ api_key }) => keyVariable(api_key) ?? []))];
    const saved = savedCredentials(places);
    const unseen = client.passesKeys ? [] : keys.filter((key) => !saved[key]);
    const advice = `Add the keys to ${credentialsPath(places)}, as NAME=value.`;
    const warning = `${client.label} may keep your shell's ${unseen.join(', ')} from the server. ${advice}`;
    return { keys, warnings: unseen.length ? [warning] : [] };
  } catch (error) {
    // The assistant that is being installed into can help to mend the file.
    if (error instanceof TeamworkError) return { keys: [], warnings: [error.message] };
    throw error;
  }
}
