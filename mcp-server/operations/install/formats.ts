import { isRecord } from '../../../config-schema/reading/conform.ts';
import { parseJson } from '../../../config-schema/reading/json.ts';
import { invalid } from '../../errors.ts';
import { editJson } from '../../store/json-edits.ts';

export type Fields = Record<string, unknown>;

/** A way in which clients write their settings. */
export interface Format {
  read(text: string, path: string): Fields;
  /** Sets `[section][name]` to `entry`, or removes it. Comments and everything else stay. */
  write(text: string, section: string, name: string, entry: Fields | undefined): string;
}

export function fieldsIn(data: Fields, key: string): Fields {
  const value = data[key];
  return isRecord(value) ? value : {};
}

/** `data` as it should read once `[section][name]` is set or removed. */
export function withEntry(data: Fields, section: string, name: string, entry: Fields | undefined): Fields {
  const { [section]: _, ...rest } = data;
  const { [name]: _old, ...others } = fieldsIn(data, section);
  const servers = entry ? { ...others, [name]: entry } : others;
  return Object.keys(servers).length ? { ...rest, [section]: servers } : rest;
}

export const JSON_FORMAT: Format = {
  read(text, path) {
    const { data = {}, errors } = parseJson(text);
    const [error] = errors;
    if (error) throw invalid(`${path}:${text.slice(0, error.offset).split('\n').length}: ${error.message}`);
    if (!isRecord(data)) throw invalid(`${path}:1: must be a set of keys and values.`);
    return data;
  },
  write(text, section, name, entry) {
    const before = this.read(text, '');
    const after = withEntry(before, section, name, entry);
    const edited = editJson(text, before, { [section]: {}, ...after });
    // An emptied section goes too, unless a comment is left in it.
    const isBare = new RegExp(`"${section}"\\s*:\\s*\\{\\s*\\}`).test(edited);
    return isBare ? editJson(edited, this.read(edited, ''), after) : edited;
  },
};
