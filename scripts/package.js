// Writes teamwork.vsix: one file for every platform.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { prepare, root } from './prepare.js';

const LARGEST_BYTES = 5_000_000;

prepare();
const { buildEditor } = await import('./build-editor.js');
const { createVSIX } = await import('@vscode/vsce');
const packagePath = join(root, 'teamwork.vsix');

await buildEditor();
await createVSIX({
  cwd: root,
  packagePath,
  readmePath: 'extension/README.md',
  dependencies: false,
  allowMissingRepository: true,
});
const { size } = statSync(packagePath);
if (size > LARGEST_BYTES)
  throw new Error(`teamwork.vsix has ${size} bytes, over the limit of ${LARGEST_BYTES}.`);
