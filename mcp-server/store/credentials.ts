import { join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { invalid } from '../errors.ts';
import { encode, UTF8 } from './encoding.ts';
import { withLock } from './lock.ts';
import type { Environment, Places } from './places.ts';
import { readText } from './user-file.ts';

export function credentialsPath(places: Places): string {
  return join(places.home, 'credentials.env');
}

/** `NAME=value`, also as it is pasted from a shell of any system. */
const ASSIGNMENT = /^\s*(?:(?:export|set)\s+|\$env:)?(\w+)\s*=\s*(?:"([^"]*)"|'([^']*)'|((?!#)\S*))/i;

/** Each line stands alone: Node's own parser lets a stray line swallow the assignment after it. */
export function savedCredentials(places: Places): Environment {
  const lines = (readText(credentialsPath(places))?.text ?? '').split(/\r\n?|\n/);
  const matches = lines.map((line) => ASSIGNMENT.exec(line)).filter((match) => match !== null);
  return Object.fromEntries(
    matches.map(([, name, double, single, bare]) => [name, double ?? single ?? bare]),
  );
}

/** Looks in the environment, then in the user's saved credentials. */
export function lookUpVariable(places: Places, variable: string): string | undefined {
  const given = valueIn(places.env, variable);
  // Some clients pass `${NAME}` on as it stands when they have no value for it.
  if (given && !/^\$\{.*\}$/.test(given)) return given;
  return valueIn(savedCredentials(places), variable);
}

function valueIn(variables: Environment, name: string): string | undefined {
  const value = variables[name];
  return (typeof value === 'string' && value.trim()) || undefined;
}

export async function saveCredential(places: Places, variable: string, key: string): Promise<void> {
  if (!/^\w+$/.test(variable)) throw invalid(`"${variable}" cannot be the name of a variable.`);
  if (!/^[^\s']+$/.test(key)) throw invalid('A key has no spaces, quotes or line breaks. Paste it again.');
  const path = credentialsPath(places);
  await withLock(path, () => {
    const { text = '', encoding = UTF8 } = readText(path) ?? {};
    const others = text.split(/\r\n?|\n/).filter((line) => ASSIGNMENT.exec(line)?.[1] !== variable);
    if (others.at(-1) === '') others.pop();
    const saved = [...others, `${variable}='${key}'`, ''].join(text.includes('\r\n') ? '\r\n' : '\n');
    writeFileAtomic.sync(path, encode(saved, encoding), { mode: 0o600 });
  });
}
