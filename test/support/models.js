// Calls models as the engine does, without a run around the calls.
import { mkdirSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import { Account } from '../../mcp-server/models/budget/account.ts';
import { ledgerFile } from '../../mcp-server/models/budget/ledger.ts';
import { ModelCaller } from '../../mcp-server/models/caller.ts';
import { loadRoster } from '../../mcp-server/models/roster.ts';
import { statusOf } from '../../mcp-server/models/status.ts';
import { CHEAP, makeWorld } from './world.js';

export const APIS = ['openai-chat', 'openai-responses', 'anthropic'];

/** A world with one provider, whose one model is `CHEAP` with the fields of `model` laid over it. */
export async function worldWith(script, { model, budget, files, ...provider } = {}) {
  const world = await makeWorld({ script, files });
  const usual = { name: 'a', base_url: `${world.provider.url}/v1`, api_key: '${TEST_KEY}' };
  world.configure({ providers: [{ ...usual, models: [{ ...CHEAP, ...model }], ...provider }], budget });
  const config = world.json('.trae/config/providers.json');
  world.write({ '.trae/config/providers.json': JSON.stringify({ ...config, host_model: undefined }) });
  return world;
}

let runs = 0;

/** Each caller has an account of its own, as each run has. */
export async function openCaller(world) {
  const roster = await loadRoster(world.places());
  mkdirSync(roster.places.sharedData, { recursive: true });
  const account = new Account({
    ledger: ledgerFile(roster.places),
    runId: `run-${runs++}`,
    folder: world.folder,
    spent: 0,
    monthlyBudget: () => roster.source.value.budget?.max_monthly_cost,
    costOfRun: () => undefined,
  });
  await account.open();
  const stop = new AbortController();
  onTestFinished(() => {
    stop.abort();
    return account.close();
  });
  const caller = new ModelCaller(roster, account);
  const seen = { reserved: [], finished: [], failed: [], warnings: [] };
  const log = {
    started: async (amount) => void seen.reserved.push(amount),
    finished: (outcome) => seen.finished.push(outcome),
    failed: (outcome) => seen.failed.push(outcome),
    warn: (message) => seen.warnings.push(message),
  };
  const [model] = roster.models;
  function ask(said = 'Hello.', fields = {}) {
    const messages = Array.isArray(said) ? said : [{ role: 'user', text: said }];
    const prompt = { system: 'Be brief.', messages, tools: [] };
    return caller.call({ model, prompt, cacheKey: 'key', log, signal: stop.signal, ...fields });
  }
  return { ...seen, ask, account, caller, model, roster };
}

/** What another process would say of the first model. */
export async function statusIn(world, now = new Date()) {
  const { models, places } = await loadRoster(world.places());
  return statusOf(models[0], ledgerFile(places).read().value, now).status;
}

/** A script that gives these replies in order, and "Done." after them. */
export function inOrder(...replies) {
  return () => replies.shift() ?? 'Done.';
}

/** What the provider would bill for the requests that it answered. */
export function billOf(requests, prices = CHEAP) {
  const cost = ({ input, output }) => input * prices.input_cost_per_1k + output * prices.output_cost_per_1k;
  return requests.reduce((sum, { usage }) => sum + (usage ? cost(usage) / 1000 : 0), 0);
}

/** Numbers in [0, 1) that follow from the seed. */
export function seeded(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}
