import * as z from 'zod';
import { DIMENSIONS, type Dimension, type ModelScore } from '../../../config-schema/scores.ts';
import { scoreOf } from '../../models/scores.ts';
import { loadResources } from '../../team/resources.ts';
import { columns } from '../columns.ts';
import { defineOperation } from '../operation.ts';

export const showScores = defineOperation({
  summary: "Show the models' scores",
  input: z.object({}),
  async handle(places) {
    const { roster, scores } = await loadResources(places);
    const models = roster.models.map((model) => ({ model: model.id, ...scoreOf(scores, model) }));
    const cell = (entry: ModelScore, name: Dimension): string => entry.dimensions?.[name]?.toFixed(1) ?? '-';
    const rows = DIMENSIONS.map((name) => [name, ...models.map((entry) => cell(entry, name))]);
    return { data: { models }, text: columns([['', ...models.map(({ model }) => model)], ...rows]) };
  },
});
