import * as z from 'zod';
import { name } from '../../../config-schema/fields.ts';
import { DIMENSIONS, rating, ratingsSchema } from '../../../config-schema/scores.ts';
import { invalid } from '../../errors.ts';
import { findModel } from '../../models/roster.ts';
import { type Observation, observe } from '../../models/scores.ts';
import { scoresFile } from '../../store/config-files.ts';
import { makeDataFolder } from '../../store/places.ts';
import { loadResources } from '../../team/resources.ts';
import { requireRole } from '../../team/roles.ts';
import { defineOperation } from '../operation.ts';

export const recordScore = defineOperation({
  summary: 'Record your own rating of a model, from 1 to 10',
  input: z.object({
    model: name.describe('The model rated.'),
    scores: ratingsSchema.optional(),
    ...ratingsSchema.shape,
    role: name.optional().describe('The role it played.'),
    role_fit: rating.optional().describe('How well it fitted that role. Default: the mean of the ratings.'),
  }),
  async handle(places, input) {
    const { roster, roles } = await loadResources(places);
    const model = findModel(roster.models, input.model);
    const observations = DIMENSIONS.flatMap((dimension): Observation[] => {
      const score = input[dimension] ?? input.scores?.[dimension];
      return score === undefined ? [] : [{ source: 'user', dimension, score }];
    });
    const mean = observations.reduce((sum, { score }) => sum + score / observations.length, 0);
    const fit = input.role_fit ?? mean;
    if (input.role !== undefined && fit) {
      observations.push({ source: 'user', role: requireRole(input.role, roles), score: fit });
    }
    if (!observations.length)
      throw invalid(`Give a role with role_fit, or a score for one of: ${DIMENSIONS.join(', ')}.`);
    makeDataFolder(places.sharedData);
    const updated = await scoresFile(places).update((file) => observe(file, model, observations, new Date()));
    return { data: { model: model.id, ...updated }, text: `Recorded your rating of ${model.id}.` };
  },
});
