import * as z from 'zod';
import { defineOperation } from '../operation.ts';
import { editConfig, modelIn, modelName, providerName, subjectName } from './edit.ts';

export const setHost = defineOperation({
  summary: 'Choose the model that plans',
  input: z.object({ provider: providerName, model: modelName, name: subjectName }),
  handle: (places, input) =>
    editConfig(places, (config) => {
      const { id, provider, name } = modelIn(config, input);
      config.host_model = { ...config.host_model, provider: provider.name, model: name };
      return `The host model is now ${id}.`;
    }),
});
