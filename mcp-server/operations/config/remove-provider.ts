import * as z from 'zod';
import { plural } from '../../text.ts';
import { defineOperation } from '../operation.ts';
import { editConfig, mendHost, providerIn, providerName, required, subjectName } from './edit.ts';

export const removeProvider = defineOperation({
  summary: 'Remove a provider and its models',
  input: z.object({ provider: providerName, name: subjectName }),
  handle: (places, input) =>
    editConfig(places, (config) => {
      const provider = providerIn(config, required(input.provider ?? input.name, 'provider'));
      config.providers = config.providers.filter((each) => each !== provider);
      return `Removed provider "${provider.name}" and its ${plural(provider.models.length, 'model')}.${mendHost(config)}`;
    }),
});
