// Bundles the product into dist/. Nothing is left to install at run time.
import { chmodSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { writeLicences } from './licences.js';
import { root } from './prepare.js';

const dist = join(root, 'dist');

const common = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20',
  format: 'esm',
  // The CommonJS build of jsonc-parser loads its parts in a way that cannot be bundled.
  mainFields: ['module', 'main'],
  minifyWhitespace: true,
  minifySyntax: true,
  logLevel: 'warning',
  banner: {
    js: "import{createRequire as _cr}from'node:module';const require=_cr(import.meta.url),__filename=import.meta.filename;",
  },
};

async function buildCommand() {
  const { metafile } = await build({
    ...common,
    entryPoints: { teamwork: 'mcp-server/main.ts' },
    outdir: dist,
    splitting: true,
    metafile: true,
    chunkNames: 'chunks/[name]-[hash]',
  });
  chmodSync(join(dist, 'teamwork.js'), 0o755);
  writeLicences(Object.keys(metafile.inputs), dist);
}

async function writeJsonSchemas() {
  const outfile = join(dist, 'schemas', 'generate.js');
  const contents = "export * from './config-schema/files.ts'; export { toJSONSchema } from 'zod';";
  mkdirSync(join(dist, 'schemas'), { recursive: true });
  await build({ ...common, stdin: { contents, resolveDir: root }, outfile });
  const { FILE_SCHEMAS, toJSONSchema } = await import(pathToFileURL(outfile).href);
  rmSync(outfile);
  for (const [kind, schema] of Object.entries(FILE_SCHEMAS)) {
    const json = {
      ...toJSONSchema(schema, { io: 'input', target: 'draft-7' }),
      allowComments: true,
      allowTrailingCommas: true,
    };
    writeFileSync(join(dist, 'schemas', `${kind}.schema.json`), `${JSON.stringify(json, null, 2)}\n`);
  }
}

rmSync(dist, { recursive: true, force: true });
await Promise.all([buildCommand(), writeJsonSchemas()]);
