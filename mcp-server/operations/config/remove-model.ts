import * as z from 'zod';
import { defineOperation } from '../operation.ts';
import { editConfig, mendHost, modelIn, modelName, providerName, subjectName } from './edit.ts';

export const removeModel = defineOperation({
  summary: 'Remove a model',
  input: z.object({ provider: providerName, model: modelName, name: subjectName }),
  handle: (places, input) =>
    editConfig(places, (config) => {
      const { id, provider, model } = modelIn(config, input);
      provider.models = provider.models.filter((each) => each !== model);
      return `Removed model ${id}.${mendHost(config)}`;
    }),
});
