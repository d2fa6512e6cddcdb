import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hasSandbox, link, openCopy, writeProgram } from '../support/copies.js';
import { fingerprint, makeWorld, writeFiles } from '../support/world.js';

const hasPython = spawnSync('python3', ['-c', 'import venv']).status === 0;
const SIBLINGS = {
  '.gitignore': 'node_modules\n.yalc\n.env\n',
  'packages/lib/package.json': '{ "name": "@app/lib", "version": "1.0.0", "bin": { "lib": "cli.js" } }',
  'packages/lib/index.js': 'module.exports = "user"',
  'packages/lib/cli.js': '#!/usr/bin/env node\nconsole.log(require("./index.js"))',
  'packages/web/package.json': '{ "name": "web", "dependencies": { "@app/lib": "1.0.0" } }',
  'packages/web/index.js': 'console.log(require("@app/lib"))',
};
const CHANGE_SIBLING = `echo 'module.exports = "copy"' > packages/lib/index.js`;

for (const sandbox of ['off', 'required']) {
  describe.skipIf(sandbox !== 'off' && !hasSandbox)(`with the sandbox ${sandbox}`, () => {
    test('installed packages and their programs are found, and are no change', async () => {
      const files = { 'node_modules/@s/dep/index.js': 'module.exports = 42', '.yalc/local/index.js': '' };
      const world = await makeWorld({ files: { ...files, '.gitignore': '.yalc' } });
      writeProgram(
        world.path('node_modules/tool/cli.js'),
        '#!/usr/bin/env node\nconsole.log(require("@s/dep"))',
      );
      link('../tool/cli.js', world.path('node_modules/.bin/tool'));
      link('../.yalc/local', world.path('node_modules/local'));
      const before = fingerprint(world.workspace);
      const { sh, changed, pool, copy, base } = await openCopy(world, sandbox);
      expect(await sh('tool && node -r local -p "require(\'@s/dep\')"')).toBe('42\n42');
      await sh('mkdir node_modules/.cache && touch node_modules/.cache/x && rm -r node_modules/@s');
      expect(await changed()).toEqual([]);
      pool.giveBack(copy);
      await pool.take(base);
      expect(await sh('test ! -e node_modules/.cache && node -p "require(\'@s/dep\')"')).toBe('42');
      await pool.dispose();
      expect(fingerprint(world.workspace)).toEqual(before);
    });

    test('a sibling in npm workspaces is the one in the copy', async () => {
      const world = await makeWorld({
        files: { ...SIBLINGS, 'package.json': '{ "workspaces": ["packages/*"] }' },
      });
      const offline = ['install', '--offline', '--no-audit', '--no-update-notifier'];
      execFileSync('npm', offline, { cwd: world.workspace, env: world.env });
      const { sh } = await openCopy(world, sandbox);
      expect(await sh(`${CHANGE_SIBLING}; node packages/web; lib`)).toBe('copy\ncopy');
    });

    test("a sibling in pnpm's layout is the one in the copy", async () => {
      const store = 'node_modules/.pnpm';
      const world = await makeWorld({
        files: {
          ...SIBLINGS,
          [`${store}/dep@1/node_modules/dep/index.js`]: 'module.exports = require("inner")',
          [`${store}/inner@1/node_modules/inner/index.js`]: 'module.exports = "inner"',
        },
      });
      link('../../inner@1/node_modules/inner', world.path(`${store}/dep@1/node_modules/inner`));
      link(`../../../${store}/dep@1/node_modules/dep`, world.path('packages/web/node_modules/dep'));
      // Far more links into the store than the sandbox could mount one by one.
      for (let i = 0; i < 1000; i++) {
        world.write({ [`${store}/more@${i}/index.js`]: '' });
        link(`../../../${store}/more@${i}`, world.path(`packages/web/node_modules/more${i}`));
      }
      link('../../../lib', world.path('packages/web/node_modules/@app/lib'));
      const { sh, changed } = await openCopy(world, sandbox);
      expect(await sh(`${CHANGE_SIBLING}; cd packages/web; node .; node -p 'require("dep")'`)).toBe(
        'copy\ninner',
      );
      expect(await changed()).toEqual(['packages/lib/index.js']);
    });

    test('one package of a monorepo finds what is hoisted above it, and itself in the copy', async () => {
      const world = await makeWorld({ files: { ...SIBLINGS, 'node_modules/dep/index.js': 'exports.n = 1' } });
      link('../../packages/lib', world.path('node_modules/@app/lib'));
      link('../packages/web', world.path('node_modules/web'));
      world.commitAll();
      const places = () => ({ ...world.places(), workspace: world.path('packages/web') });
      const { sh, copy } = await openCopy({ ...world, places }, sandbox);
      expect(await sh(`node .; node -p 'require("dep").n + require.resolve("web")'`)).toBe(
        `user\n1${join(copy.root, 'index.js')}`,
      );
    });

    test.skipIf(!hasPython).each([
      ['.venv', 'a path file'],
      ['.venv', 'a finder'],
      ['../poetry', 'a path file'],
    ])('an editable Python install in %s, by %s, leads to the copy', async (folder, kind) => {
      const world = await makeWorld({ files: { 'src/app/__init__.py': 'who = "user"' } });
      const venv = world.path(folder);
      execFileSync('python3', ['-m', 'venv', '--without-pip', venv], { env: world.env });
      const ask = ['-c', 'import site; print(site.getsitepackages()[0])'];
      const site = execFileSync(join(venv, 'bin/python'), ask, { encoding: 'utf8' }).trim();
      const wiring =
        kind === 'a finder'
          ? { '__editable___app_finder.py': `MAPPING: dict[str, str] = {'app': '${world.path('src/app')}'}` }
          : { '__editable__.app.pth': world.path('src') };
      writeFiles(site, { ...wiring, 'dep.py': 'n = 42' });
      if (folder !== '.venv')
        Object.assign(world.env, { VIRTUAL_ENV: venv, PATH: `${venv}/bin:${world.env.PATH}` });
      const { sh, changed } = await openCopy(world, sandbox);
      const show = `python -c 'import app, dep; print(app.who, dep.n)'`;
      expect(await sh(`${show}; echo 'who = "copy"' > src/app/__init__.py; ${show}`)).toBe(
        'user 42\ncopy 42',
      );
      expect(await changed()).toEqual(['src/app/__init__.py']);
    });
  });
}

test("Composer's autoloader, which goes by its own real path, is in the copy", async () => {
  const files = { 'vendor/autoload.php': 'a', 'vendor/composer/static.php': 'b', 'vendor/acme/x.php': 'c' };
  const world = await makeWorld({ files: { ...files, '.gitignore': 'vendor' } });
  const { sh, copy } = await openCopy(world);
  await sh('true');
  for (const file of ['vendor/autoload.php', 'vendor/composer/static.php'])
    expect(realpathSync(join(copy.root, file))).toBe(join(copy.root, file));
  expect(readFileSync(join(copy.root, 'vendor/acme/x.php'), 'utf8')).toBe('c');
});

test.skipIf(!hasSandbox)("a sibling's ignored secrets stay hidden in the sandbox", async () => {
  const world = await makeWorld({ files: { ...SIBLINGS, 'packages/lib/.env': 'SECRET' } });
  link('../../packages/lib', world.path('node_modules/@app/lib'));
  const { run } = await openCopy(world, 'required');
  const { output } = await run(`cd ${world.path('packages/lib')}; cat index.js .env`);
  expect(output).toContain('"user"');
  expect(output).not.toContain('SECRET');
});
