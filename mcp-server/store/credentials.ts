import { join } from 'node:path';
import { parseEnv } from 'node:util';
import writeFileAtomic from 'write-file-atomic';
import { invalid } from '../errors.ts';
import { withLock } from './lock.ts';
import type { Environment, Places } from './places.ts';
import { readText } from './user-file.ts';

export function credentialsPath(places: Places): string {
  return join(places.home, 'credentials.env');
}

export function savedCredentials(places: Places): Environment {
  return parseEnv(readText(credentialsPath(places))?.text ?? '') as Environment;
}

/** Looks in the environment, then in the user's saved credentials. */
export function lookUpVariable(places: Places, variable: string): string | undefined {
  const given = places.env[variable]?.trim();
  // Some clients pass `${NAME}` on as it stands when they have no value for it.
  if (given && !/^\$\{.*\}$/.test(given)) return given;
  return savedCredentials(places)[variable]?.trim() || undefined;
}

export async function saveCredential(places: Places, variable: string, key: string): Promise<void> {
  if (!/^\w+$/.test(variable)) throw invalid(`"${variable}" cannot be the name of a variable.`);
  if (!/^[^\s']+$/.test(key)) throw invalid('A key has no spaces, quotes or line breaks. Paste it again.');
  const path = credentialsPath(places);
  await withLock(path, () => {
    const assignment = new RegExp(`^\\s*(export\\s+)?${variable}\\s*=`);
    const lines = (readText(path)?.text ?? '')
      .split(/\r?\n/)
      .filter((line) => line && !assignment.test(line));
    writeFileAtomic.sync(path, `${[...lines, `${variable}='${key}'`].join('\n')}\n`, { mode: 0o600 });
  });
}
