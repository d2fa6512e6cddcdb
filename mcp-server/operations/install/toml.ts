import { isDeepStrictEqual } from 'node:util';
import { parse, TomlError } from 'smol-toml';
import { isRecord } from '../../../config-schema/reading/conform.ts';
import { invalid } from '../../errors.ts';
import { type Fields, type Format, fieldsIn } from './formats.ts';

/** A table header, a key with its value, or a line of neither. */
interface Statement {
  text: string;
  /** The keys from the root down to what it defines. Empty for a comment or a blank line. */
  path: string[];
  isHeader: boolean;
}

export const TOML_FORMAT: Format = {
  read(text, path) {
    try {
      return parseToml(text);
    } catch (error) {
      if (!(error instanceof TomlError)) throw error;
      const cause = error.message.split('\n')[0]?.replace(/^Invalid TOML document: /, '');
      throw invalid(`${path}:${error.line}: not valid TOML: ${cause}.`);
    }
  },
  // The library's writer drops comments, so only the statements that change are written again.
  write(text, section, name, entry) {
    const eol = text.includes('\r\n') ? '\r\n' : '\n';
    const all = statementsOf(text && !text.endsWith('\n') ? text + eol : text);
    const isOurs = ({ path }: Statement): boolean => path[0] === section && path[1] === name;
    const header = entry && all.find((each) => isOurs(each) && each.isHeader && each.path.length === 2);
    const old = header ? fieldsIn(fieldsIn(parseToml(text), section), name) : {};
    const isSame = (key = ''): boolean => key in old && isDeepStrictEqual(old[key], entry?.[key]);
    const fresh = Object.entries(entry ?? {})
      .filter(([key]) => !isSame(key))
      .map(([key, value]) => assignment(key, value) + eol)
      .join('');
    const kept = all.map((statement) => {
      if (statement === header) return statement.text + fresh;
      return !isOurs(statement) || isSame(statement.path[2]) ? statement.text : commentOf(statement, eol);
    });
    if (header) return kept.join('');
    const rest = kept.join('').replace(/(\r?\n)+$/, eol);
    if (!entry) return rest;
    return `${rest.trim() ? rest + eol : ''}[${section}.${name}]${eol}${fresh}`;
  },
};

function parseToml(text: string): Fields {
  return structuredClone(parse(text, { integersAsBigInt: 'asNeeded' }));
}

function tryToml(text: string): Fields | undefined {
  try {
    return parseToml(text);
  } catch {
    return undefined;
  }
}

/** A statement ends at the first line end where it parses, which keeps values of several lines whole. */
function statementsOf(text: string): Statement[] {
  const statements: Statement[] = [];
  let table: string[] = [];
  let pending = '';
  for (const line of text.split(/(?<=\n)/)) {
    pending += line;
    const data = tryToml(pending);
    if (!data) continue;
    const isHeader = /^\s*\[/.test(pending);
    const keys = keysOf(data);
    if (isHeader) table = keys;
    statements.push({ text: pending, isHeader, path: isHeader || !keys.length ? keys : [...table, ...keys] });
    pending = '';
  }
  return statements;
}

function keysOf(value: unknown): string[] {
  const [only, another] = isRecord(value) ? Object.entries(value) : [];
  return only && !another ? [only[0], ...keysOf(only[1])] : [];
}

/** The comment at the end of a statement: from the first `#` before which it is complete. */
function commentOf({ text }: Statement, eol: string): string {
  const mark = [...text.matchAll(/#/g)].find(({ index }) => tryToml(text.slice(0, index)));
  return mark ? text.slice(mark.index).trimEnd() + eol : '';
}

function assignment(key: string, value: unknown): string {
  return `${/^[\w-]+$/.test(key) ? key : JSON.stringify(key)} = ${inline(value)}`;
}

function inline(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(inline).join(', ')}]`;
  if (!isRecord(value)) return typeof value === 'string' ? JSON.stringify(value) : String(value);
  const fields = Object.entries(value).map(([key, item]) => assignment(key, item));
  return `{ ${fields.join(', ')} }`;
}
