import { existsSync, mkdirSync, mkdtempSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { isHeld, thisProcess } from '../../mcp-server/store/holder.ts';
import { withLock } from '../../mcp-server/store/lock.ts';
import { ROOT, start, until } from '../support/world.js';

const newFile = () => join(mkdtempSync(join(tmpdir(), 'lock')), 'file');

/** Bundles a program that has `withLock`, `fs` and `file`, and returns the way to start it. */
function program(file, body) {
  const contents = `import { withLock } from './mcp-server/store/lock.ts'; import fs from 'node:fs';
    const file = ${JSON.stringify(file)}; ${body}`;
  const outfile = `${newFile()}.mjs`;
  buildSync({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    platform: 'node',
    format: 'esm',
    outfile,
  });
  return () => start(process.execPath, [outfile]);
}

async function startHolder(file) {
  const holder = program(
    file,
    "await withLock(file, () => { fs.writeSync(1, 'in'); return new Promise(() => setInterval(() => {}, 1000)); });",
  )();
  await until(() => holder.output.stdout);
  return holder;
}

test('processes that all find the lock of a killed one still enter one at a time', async () => {
  const file = newFile();
  writeFileSync(file, '0');
  const holder = await startHolder(file);
  const count = program(
    file,
    `const addOne = () => fs.writeFileSync(file, String(Number(fs.readFileSync(file, 'utf8')) + 1));
    fs.writeSync(1, 'started');
    for (let i = 0; i < 100; i++) await withLock(file, addOne);`,
  );
  const counters = [1, 2, 3, 4].map(count);
  await until(() => counters.every(({ output }) => output.stdout));
  expect(readFileSync(file, 'utf8')).toBe('0');
  holder.child.kill('SIGKILL');
  await Promise.all(counters.map(({ done }) => done));
  expect(readFileSync(file, 'utf8')).toBe('400');
  expect(existsSync(`${file}.lock`)).toBe(false);
});

test('a holder on another machine keeps the lock only while its ticket is fresh', async () => {
  const file = newFile();
  const ticket = join(`${file}.lock`, '7-1-elsewhere-0');
  mkdirSync(`${file}.lock`);
  writeFileSync(ticket, '');
  const entered = withLock(file, () => 'entered');
  expect(await Promise.race([entered, sleep(100, 'waiting')])).toBe('waiting');
  utimesSync(ticket, 0, 0);
  expect(await entered).toBe('entered');
});

test('work that throws gives the lock back', async () => {
  const file = newFile();
  await expect(withLock(file, () => Promise.reject(new Error('No.')))).rejects.toThrow('No.');
  expect(existsSync(`${file}.lock`)).toBe(false);
});

test('a process that merely has the id of the holder is not the holder', () => {
  const self = thisProcess();
  expect(isHeld(self, Date.now())).toBe(true);
  expect(isHeld({ ...self, started: undefined }, 0)).toBe(false);
  if (self.started)
    expect([isHeld(self, 0), isHeld({ ...self, started: '1' }, Date.now())]).toEqual([true, false]);
});
