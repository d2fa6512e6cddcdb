import { existsSync, lstatSync, mkdirSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve, sep } from 'node:path';
import { invalid } from '../errors.ts';

export type Environment = Readonly<Record<string, string | undefined>>;

/** Where everything is for one workspace. */
export interface Places {
  workspace: string;
  /** The user-level folder. */
  home: string;
  /** The folder of the configuration in effect: the workspace's, or else the user's. */
  config: string;
  /** Ledger and scores. They sit beside the configuration, so one monthly budget has one ledger. */
  sharedData: string;
  /** The workspace's own `.trae/data`. */
  data: string;
  env: Environment;
  /** Approvals that the user has given in a wizard that is not saved yet. */
  approvedForNow?: readonly string[];
}

export type ConfigScope = 'workspace' | 'user';

export function findPlaces(folder: string, env: Environment, scope?: ConfigScope): Places {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    throw invalid(`The workspace ${resolve(folder)} is not a folder. Give the path of your project.`);
  }
  const workspace = realpathSync.native(folder);
  const home = resolve(env.TEAMWORK_HOME || join(homedir(), '.trae'));
  const own = join(workspace, '.trae');
  refuseLinksOut(workspace, home);
  const configured = (root: string): boolean => existsSync(join(root, 'config', 'providers.json'));
  const useHome = scope ? scope === 'user' : !configured(own) && configured(home);
  const root = useHome ? home : own;
  return {
    workspace,
    home,
    config: join(root, 'config'),
    sharedData: join(root, 'data'),
    data: join(own, 'data'),
    env,
  };
}

/** A clone can bring these as symbolic links, and Teamwork writes and deletes below them. */
function refuseLinksOut(workspace: string, home: string): void {
  const real = (path: string): string => (existsSync(path) ? realpathSync.native(path) + sep : '');
  const allowed = [real(workspace), real(home)].filter(Boolean);
  let path = workspace;
  for (const part of ['.trae', 'data', 'runs']) {
    path = join(path, part);
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (!stats) return;
    if (!allowed.some((root) => real(path).startsWith(root))) {
      throw invalid(`${path} is a link that leads out of the workspace. Replace it with a folder.`);
    }
    if (!statSync(path).isDirectory()) throw invalid(`${path} must be a folder. Move it away.`);
  }
}

export function isUserConfig({ config, home }: Places): boolean {
  return config === join(home, 'config');
}

/** The folders that may hold roles and teams, nearest first. */
export function configFolders(places: Places): string[] {
  return [...new Set([join(places.workspace, '.trae', 'config'), places.config])];
}

export function makeDataFolder(folder: string): void {
  const ignore = join(folder, '.gitignore');
  if (existsSync(ignore)) return;
  mkdirSync(folder, { recursive: true });
  writeFileSync(ignore, '*\n');
}
