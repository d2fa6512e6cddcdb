import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import * as z from 'zod';
import { packageFile } from '../../package-files.ts';
import { parseText, readText } from '../../store/user-file.ts';
import { changesFor, contentOf, type FileChange } from './file-change.ts';

/** Lists what was installed, to tell an old version of a file from one that the user wrote or edited. */
const RECEIPT = '.installed.json';
const insideFolder = z.string().regex(/^[\w-]+(\/[\w-]+)*\.\w+$/);
const receiptSchema = z.record(insideFolder, z.string());

export function skillChanges(folder: string, remove: boolean): { changes: FileChange[]; warnings: string[] } {
  const receipt = join(folder, RECEIPT);
  const installed = parseText(receiptSchema, receipt, readText(receipt)?.text ?? '').value;
  const shipped = shippedFiles();
  const changes: FileChange[] = [];
  const warnings: string[] = [];
  for (const name of new Set([...shipped.keys(), ...Object.keys(installed)])) {
    const path = join(folder, name);
    const [current, latest] = [contentOf(path), shipped.get(name)];
    const wanted = remove ? undefined : latest;
    const isUsers = current && hashOf(current) !== installed[name] && !latest?.equals(current);
    if (isUsers && !wanted) {
      warnings.push(`${path} is left in place, since it is not as Teamwork wrote it.`);
      continue;
    }
    if (isUsers) {
      const backup = unusedPath(`${path}.bak`);
      changes.push(...changesFor(backup, current));
      warnings.push(`${path} was not as Teamwork wrote it. That version is kept as ${backup}.`);
    }
    changes.push(...changesFor(path, wanted));
  }
  const hashes = Object.fromEntries([...shipped].map(([name, content]) => [name, hashOf(content)]));
  changes.push(
    ...changesFor(receipt, remove ? undefined : Buffer.from(`${JSON.stringify(hashes, null, 2)}\n`)),
  );
  return { changes, warnings };
}

/** The report templates beside the skill are for the server, which reads its own. */
function shippedFiles(): Map<string, Buffer> {
  const source = packageFile('skills', 'teamwork');
  const names = readdirSync(source, { recursive: true, encoding: 'utf8' })
    .map((name) => name.replaceAll(sep, '/'))
    .filter((name) => !/^templates\/|(^|\/)\./.test(name) && statSync(join(source, name)).isFile());
  return new Map(names.sort().map((name) => [name, readFileSync(join(source, name))]));
}

/** Git may change the line ends of a committed copy, which is no edit. */
function hashOf(content: Buffer): string {
  return createHash('sha256').update(content.toString().replaceAll('\r\n', '\n')).digest('hex');
}

function unusedPath(wanted: string): string {
  let path = wanted;
  for (let number = 2; existsSync(path); number++) path = `${wanted}${number}`;
  return path;
}
