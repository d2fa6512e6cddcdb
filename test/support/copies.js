// Working copies and landings, without a run around them.
import { chmodSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { onTestFinished } from 'vitest';
import { BUILT_IN_TOOLS } from '../../mcp-server/agent/tools/built-in.ts';
import { CopyPool } from '../../mcp-server/workspace/copy-pool.ts';
import { land, reversed } from '../../mcp-server/workspace/landing.ts';
import { Repository } from '../../mcp-server/workspace/repository.ts';
import { findSandbox } from '../../mcp-server/workspace/sandbox/availability.ts';
import { takeSnapshot } from '../../mcp-server/workspace/snapshot.ts';

export const hasSandbox = 'programs' in (await findSandbox({ PATH: process.env.PATH }));

const signal = new AbortController().signal;

/** Snapshots the world's folder and takes a copy of it. `sandbox` is a value of TEAMWORK_SANDBOX. */
export async function openCopy(world, sandbox = 'off') {
  world.env.TEAMWORK_SANDBOX = sandbox;
  const repository = await Repository.open(world.places(), 'test');
  const base = await takeSnapshot(repository);
  const warnings = [];
  const pool = new CopyPool(repository, (message) => warnings.push(message));
  onTestFinished(() => pool.dispose());
  const copy = await pool.take(base);
  const changes = async () => repository.changes(base, await copy.record());
  const run = (command, options) => copy.run(command, { timeoutMs: 100_000, signal, ...options });
  let written = [];
  return {
    repository,
    base,
    pool,
    copy,
    warnings,
    signal,
    changes,
    run,
    changed: async () => (await changes()).map(({ path }) => path),
    /** The output of a command that must succeed. */
    async sh(command) {
      const { exitCode, output } = await run(command);
      if (exitCode !== 0) throw new Error(`Exit code ${exitCode} from ${command}\n${output}`);
      return output.trim();
    },
    tool: (name, input) =>
      BUILT_IN_TOOLS[name].run(input, { copy: async () => copy, timeoutMs: 100_000, signal }),
    /** Both give the conflicts. What is written goes through JSON, as it does through the journal. */
    async apply() {
      const remember = async (writes) => {
        written = JSON.parse(JSON.stringify(writes));
      };
      return (await land(repository, await changes(), remember)).conflicts;
    },
    undo: async () => (await land(repository, reversed(written), async () => {})).conflicts,
  };
}

export function link(target, path) {
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path);
}

export function writeProgram(path, script) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, script.startsWith('#!') ? script : `#!/bin/sh\n${script}\n`);
  chmodSync(path, 0o755);
}
