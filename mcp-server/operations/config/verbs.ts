import type { Operation } from '../operation.ts';
import { addModel } from './add-model.ts';
import { addProvider } from './add-provider.ts';
import { removeModel } from './remove-model.ts';
import { removeProvider } from './remove-provider.ts';
import { resetConfig } from './reset.ts';
import { setBudget } from './set-budget.ts';
import { setHost } from './set-host.ts';
import { showConfig } from './show.ts';
import { testProviders } from './test.ts';
import { updatePricing } from './update-pricing.ts';

/** The actions of `configure_provider`, and with hyphens the verbs of `teamwork config`. */
export const CONFIG_VERBS = {
  show: showConfig,
  add_provider: addProvider,
  add_model: addModel,
  update_pricing: updatePricing,
  remove_model: removeModel,
  remove_provider: removeProvider,
  set_host: setHost,
  set_budget: setBudget,
  test: testProviders,
  reset: resetConfig,
} satisfies Record<string, Operation>;
