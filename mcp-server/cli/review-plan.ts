import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as prompts from '@clack/prompts';
import { stringify } from 'yaml';
import * as z from 'zod';
import { planFields } from '../../config-schema/plan.ts';
import { TeamworkError } from '../errors.ts';
import { approveRun } from '../operations/runs/approve.ts';
import { cancelRun } from '../operations/runs/cancel.ts';
import type { LiveRun } from '../runs/engine.ts';
import type { RunState } from '../runs/state.ts';
import type { Places } from '../store/places.ts';
import { readUserFile } from '../store/user-file.ts';
import { withScratch } from '../workspace/scratch.ts';

export const editedPlanSchema = z.object({ check: planFields.check, tasks: planFields.tasks.unwrap() });

/** Asks what to do with a plan. Gives the run if it was approved. */
export function reviewPlan(places: Places, { id: run_id, proposal }: RunState): Promise<LiveRun | undefined> {
  return withScratch(async (folder) => {
    const file = join(folder, 'plan.yaml');
    writeFileSync(file, stringify({ check: proposal?.check, tasks: proposal?.tasks }));
    for (;;) {
      const choice = await prompts.select({
        message: 'Run this plan?',
        options: [
          { value: 'approve', label: 'Yes' },
          { value: 'edit', label: 'Edit it, then run it' },
          { value: 'later', label: 'Decide later', hint: 'teamwork approve' },
          { value: 'cancel', label: 'No' },
        ],
      });
      if (choice === 'approve') return approveRun.run(places, { run_id });
      if (choice === 'cancel') await cancelRun.run(places, { run_id });
      if (choice !== 'edit') return undefined;
      if (!openEditor(file)) continue;
      try {
        const { tasks, check = '' } = (await readUserFile(editedPlanSchema, file)).value;
        return await approveRun.run(places, { run_id, tasks, check });
      } catch (error) {
        if (!(error instanceof TeamworkError)) throw error;
        prompts.log.error(error.message);
      }
    }
  });
}

function openEditor(file: string): boolean {
  const editor =
    process.env.VISUAL || process.env.EDITOR || (process.platform === 'win32' ? 'notepad' : 'vi');
  return spawnSync(`${editor} "${file}"`, { shell: true, stdio: 'inherit' }).status === 0;
}
