import { isDeepStrictEqual } from 'node:util';
import { isRecord } from '../../../config-schema/reading/conform.ts';
import { invalid } from '../../errors.ts';
import { encode, UTF8 } from '../../store/encoding.ts';
import { readText } from '../../store/user-file.ts';
import { changesFor, type FileChange, isLink } from './file-change.ts';
import { type Fields, type Format, fieldsIn, JSON_FORMAT, withEntry } from './formats.ts';

export const SERVER_NAME = 'teamwork';

/** What it takes for a client's settings to hold `wanted` as the server's entry, or to hold none. */
export async function serverChanges(path: string, section: string, wanted?: Fields): Promise<FileChange[]> {
  const format: Format = path.endsWith('.toml') ? (await import('./toml.ts')).TOML_FORMAT : JSON_FORMAT;
  const { text = '', encoding = UTF8 } = readText(path) ?? {};
  const data = format.read(text, path);
  if (!isRecord(data[section] ?? {}))
    throw invalid(`${path}: "${section}" must be a set of keys and values.`);
  const old = fieldsIn(data, section)[SERVER_NAME];
  if (old !== undefined && !startsTeamwork(old)) {
    throw invalid(`${path} has another server that is named "${SERVER_NAME}". Rename it there first.`);
  }
  const entry = wanted && merged(old ?? {}, wanted);
  if (isDeepStrictEqual(old, entry)) return [];

  const edited = format.write(text, section, SERVER_NAME, entry);
  if (!readsAs(format, edited, section, withEntry(data, section, SERVER_NAME, entry))) {
    const step = entry
      ? `Add this to "${section}" yourself: ${JSON.stringify({ [SERVER_NAME]: wanted })}`
      : 'Edit it yourself.';
    throw invalid(`${path} is laid out in a way that cannot be edited safely. ${step}`);
  }
  const isEmpty = /^[\s{}]*$/.test(edited) && !isLink(path);
  return changesFor(path, isEmpty ? undefined : encode(edited, encoding));
}

function startsTeamwork(entry: unknown): entry is Fields {
  const words = isRecord(entry) ? [entry.command, entry.args].flat().map(String) : [];
  return words.includes('mcp') && words.some((word) => /(^|[\\/-])teamwork(\.\w+)?$/.test(word));
}

/** What the user has added to the entry stays: settings of the client, and variables. */
function merged(old: Fields, wanted: Fields): Fields {
  const { ELECTRON_RUN_AS_NODE: _, ...ownVariables } = fieldsIn(old, 'env');
  const { TEAMWORK_HOME } = fieldsIn(wanted, 'env');
  const entry: Fields = { ...old, ...wanted };
  entry.env = { ...fieldsIn(wanted, 'env'), ...ownVariables, ...(!!TEAMWORK_HOME && { TEAMWORK_HOME }) };
  entry.env_vars = [...new Set([old.env_vars ?? [], wanted.env_vars ?? []].flat())];
  return withoutEmpty(entry);
}

export function withoutEmpty(entry: Fields): Fields {
  const isEmpty = (key: string): boolean =>
    /^env(_vars)?$/.test(key) && !Object.keys(entry[key] ?? {}).length;
  return Object.fromEntries(Object.entries(entry).filter(([key]) => !isEmpty(key)));
}

function readsAs(format: Format, text: string, section: string, expected: Fields): boolean {
  try {
    return isDeepStrictEqual({ [section]: {}, ...format.read(text, '') }, { [section]: {}, ...expected });
  } catch {
    return false;
  }
}
