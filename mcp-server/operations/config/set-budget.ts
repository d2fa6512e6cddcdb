import * as z from 'zod';
import { budgetFields } from '../../../config-schema/providers.ts';
import { invalid } from '../../errors.ts';
import { hasUsagePrice } from '../../models/pricing.ts';
import { currencyOf } from '../../models/roster.ts';
import { money } from '../../text.ts';
import { defineOperation } from '../operation.ts';
import { editConfig, modelsIn } from './edit.ts';

export const setBudget = defineOperation({
  summary: 'Set the monthly budget, the default budget of a run, the currency or the alert threshold',
  input: z.object({
    ...budgetFields,
    unlimited: z.boolean().optional().describe('Lift the limits not given here.'),
  }),
  handle: (places, { unlimited, ...fields }) =>
    editConfig(places, (config) => {
      if (!unlimited && !Object.keys(fields).length) {
        throw invalid(`Give at least one of ${Object.keys(budgetFields).join(', ')} or unlimited.`);
      }
      const before = currencyOf(config);
      const { max_monthly_cost: _monthly, max_run_cost: _run, ...withoutLimits } = config.budget ?? {};
      config.budget = { ...(unlimited ? withoutLimits : config.budget), ...fields };
      const currency = currencyOf(config);
      // A price must not turn into the same figure in another currency.
      for (const { model } of currency === before ? [] : modelsIn(config)) {
        if (hasUsagePrice(model)) model.currency ??= before;
      }
      const limit = (amount: number | undefined): string =>
        amount === undefined ? 'no limit' : money(amount, currency);
      return `Budget: ${limit(config.budget.max_monthly_cost)} a month, ${limit(config.budget.max_run_cost)} a run.`;
    }),
});
