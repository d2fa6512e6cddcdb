import * as z from 'zod';
import { name } from '../../../config-schema/fields.ts';
import { findModel, loadRoster } from '../../models/roster.ts';
import { scoresFile } from '../../store/config-files.ts';
import { makeDataFolder } from '../../store/places.ts';
import { defineOperation } from '../operation.ts';

export const resetScores = defineOperation({
  summary: 'Forget the scores and track record of one model, or of all',
  input: z.object({ model: name.optional().describe('Default: all.') }),
  async handle(places, input) {
    const { models } = await loadRoster(places);
    const model = input.model === undefined ? undefined : findModel(models, input.model);
    makeDataFolder(places.sharedData);
    await scoresFile(places).update((file) => {
      for (const table of [file.scores, file.model_scores ?? {}]) {
        for (const key of model ? [model.id, model.name] : Object.keys(table)) delete table[key];
      }
      if (!model) delete file.last_evaluation;
    });
    const message = `The scores of ${model?.id ?? 'all models'} are reset.`;
    return { data: { message }, text: message };
  },
});
