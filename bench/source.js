import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

/** Imports source files of the product, which Node 20 cannot load as TypeScript. */
export async function importSource(...paths) {
  const stdin = {
    contents: paths.map((path) => `export * from './${path}';`).join('\n'),
    resolveDir: fileURLToPath(new URL('..', import.meta.url)),
  };
  const { outputFiles } = await build({ stdin, bundle: true, format: 'esm', platform: 'node', write: false });
  return import(`data:text/javascript;base64,${Buffer.from(outputFiles[0].text).toString('base64')}`);
}
