import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './prepare.js';

/** The licences of the bundled packages ask that their text travels with the code. */
export function writeLicences(inputs, folder) {
  const packages = inputs.flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? []);
  const notices = [...new Set(packages)].sort().map((path) => {
    const read = (file) => readFileSync(join(root, path, file), 'utf8').trim();
    const { name, version, license } = JSON.parse(read('package.json'));
    const files = readdirSync(join(root, path)).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    return [`# ${name} ${version} (${license})`, ...files.map(read)].join('\n\n');
  });
  writeFileSync(join(folder, 'third-party-licences.txt'), `${notices.join('\n\n\n')}\n`);
}
