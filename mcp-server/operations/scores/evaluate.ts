import * as z from 'zod';
import { amount, name } from '../../../config-schema/fields.ts';
import { formatProblem } from '../../../config-schema/reading/problem.ts';
import { findModel } from '../../models/roster.ts';
import { scoreOf } from '../../models/scores.ts';
import { compileTasks } from '../../planning/compile.ts';
import { EMPTY_PROJECT, evaluationTasks } from '../../planning/evaluation.ts';
import { summarize } from '../../runs/summary.ts';
import { loadResources, usableModels } from '../../team/resources.ts';
import { defineOperation, type Outcome } from '../operation.ts';
import { describeCost } from '../runs/present.ts';
import { addWork, launch, settingsFor } from '../runs/start.ts';
import { presentScores } from './show.ts';

const DEFAULT_BUDGET = 0.5;

export const evaluateModels = defineOperation({
  summary: 'Give models a first score from five small built-in tasks with checks',
  input: z.object({
    model: name.optional().describe('Default: every model that has no score for code quality yet.'),
    budget: amount.default(DEFAULT_BUDGET).describe(`Most to spend. Default: ${DEFAULT_BUDGET}.`),
  }),
  async handle(places, { model, budget }, attend): Promise<Outcome> {
    const resources = await loadResources(places);
    const unscored = usableModels(resources).filter(
      (each) => scoreOf(resources.scores, each).dimensions?.code_quality === undefined,
    );
    const models = model === undefined ? unscored : [findModel(resources.roster.models, model)];
    if (!models.length) {
      const message = 'No usable model is without a score. Name a model to evaluate it again.';
      return { data: { message, cost: 0, models: [] }, text: message };
    }
    const settings = {
      ...settingsFor(
        { goal: 'Solve each small task on its own.', budget, apply: false, meetings: 'never' },
        resources,
      ),
      purpose: { kind: 'evaluate' as const },
    };
    const work = compileTasks(
      { value: evaluationTasks(models), describe: formatProblem },
      undefined,
      resources,
    );
    const run = await launch(
      settings,
      [{ type: 'snapshot_taken', revision: EMPTY_PROJECT }, ...addWork(work, settings, resources)],
      resources,
    );
    await attend(run);

    const { run_id, status, cost, tasks, warnings, ...summary } = summarize(run.state);
    const passed = `${tasks.filter((task) => task.status === 'verified').length} of ${tasks.length} tasks passed`;
    const rest = run.state.stopped
      ? summary.reason && `${summary.reason} Resume run ${run_id} to finish.`
      : `Run ${run_id} is still going; show the scores when it has stopped.`;
    const message = `${passed}, for ${describeCost({ cost, ...summary })}. ${rest ?? ''}`.trim();
    const shown = presentScores(models, await loadResources(places));
    return {
      data: {
        message,
        run_id,
        status,
        cost,
        budget,
        ...shown.data,
      },
      text: `${shown.text}\n\n${message}`,
      warnings,
      failed: !!run.state.stopped && status !== 'completed',
    };
  },
});
