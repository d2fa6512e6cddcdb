import { execFileSync } from 'node:child_process';
import { randomInt } from 'node:crypto';

/** A command that hangs, and the count of its processes. They are found from outside, so in a sandbox too. */
export function hangingCommand() {
  const command = `sleep 600.${randomInt(1e9)}`;
  const running = () =>
    execFileSync('ps', ['-A', '-o', 'args='], { encoding: 'utf8' })
      .split('\n')
      .filter((line) => line.trim() === command).length;
  return { command, running };
}
