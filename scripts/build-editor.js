// Bundles the extension into dist/editor, beside the command that it runs.
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { writeLicences } from './licences.js';
import { root } from './prepare.js';

/** Activation loads main.cjs alone. These two carry the large libraries, and are loaded when needed. */
const LOADED_LATER = {
  connection: 'extension/server/connection.ts',
  client: 'extension/language-server/client.ts',
};

const leaveForLater = {
  name: 'leave-for-later',
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\/\w+\.ts$/ }, ({ path, kind }) => {
      const name = basename(path, '.ts');
      const isLater = kind === 'dynamic-import' && name in LOADED_LATER;
      return isLater ? { path: `./${name}.cjs`, external: true } : undefined;
    });
  },
};

/** Cursor takes skills from a folder of plugins. */
function writeCursorPlugin(outdir) {
  const plugin = join(outdir, 'cursor-plugins', 'teamwork');
  mkdirSync(join(plugin, '.cursor-plugin'), { recursive: true });
  writeFileSync(join(plugin, '.cursor-plugin', 'plugin.json'), '{ "name": "teamwork" }\n');
  cpSync(join(root, 'skills'), join(plugin, 'skills'), { recursive: true });
}

export async function buildEditor(outdir = join(root, 'dist', 'editor')) {
  rmSync(outdir, { recursive: true, force: true });
  const everywhere = {
    absWorkingDir: root,
    outdir,
    bundle: true,
    minify: true,
    metafile: true,
    logLevel: 'warning',
  };
  const onNode = { ...everywhere, platform: 'node', target: 'node20', mainFields: ['module', 'main'] };
  const bundles = await Promise.all([
    build({
      ...onNode,
      entryPoints: { main: 'extension/main.ts', ...LOADED_LATER },
      format: 'cjs',
      outExtension: { '.js': '.cjs' },
      external: ['vscode'],
      // The editor provides `vscode` to `require` only.
      supported: { 'dynamic-import': false },
      plugins: [leaveForLater],
    }),
    build({
      ...onNode,
      entryPoints: { 'language-server': 'extension/language-server/main.ts' },
      format: 'esm',
      banner: {
        js: "import{createRequire as _cr}from'node:module';const require=_cr(import.meta.url),__filename=import.meta.filename;",
      },
    }),
    build({
      ...everywhere,
      entryPoints: ['extension/webview/page.ts', 'extension/webview/controls.css'],
      target: 'chrome120',
    }),
  ]);
  const inputs = bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  writeLicences(inputs, outdir);
  writeCursorPlugin(outdir);
}
