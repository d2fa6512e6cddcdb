import * as z from 'zod';
import { providerSchema, providersSchema } from '../../../config-schema/providers.ts';
import { invalid } from '../../errors.ts';
import { findRun } from '../../runs/run-folder.ts';
import { readPassages } from '../../runs/transcript-view.ts';
import { grantApprovals } from '../../store/approvals.ts';
import { type Environment, findPlaces, type Places } from '../../store/places.ts';
import { parseInput } from '../../store/user-file.ts';
import { markdownReport } from '../../team/reports/markdown.ts';
import { runView } from '../../views/run-view.ts';
import type { ScoredModel } from '../../views/score-chart.ts';
import { showConfig } from '../config/show.ts';
import { showScores } from '../scores/show.ts';
import { saveSetup } from '../setup.ts';
import { pendingApprovals } from '../trust.ts';
import { followRun } from './board.ts';
import { changesOf, contentOf } from './changes.ts';
import { readOverview } from './overview.ts';
import { listOffers, needsOf, offerModel, readSetup, tryProvider } from './wizard.ts';

/*
 * What the editor needs beyond the six tools, as MCP requests named `teamwork/<name>`. They are not tools:
 * no assistant sees or can call them, which is why some may grant approvals and save keys.
 */

interface Request<Input extends z.ZodObject, Result> {
  input: Input;
  handle(places: Places, input: z.output<Input>): Result | Promise<Result>;
}

function request<Shape extends z.ZodRawShape, Result>(
  shape: Shape,
  handle: Request<z.ZodObject<Shape>, Result>['handle'],
): Request<z.ZodObject<Shape>, Result> {
  return { input: z.object(shape), handle };
}

const text = z.string();
const run_id = text;
const provider = providerSchema;
const draft = z.object({ config: providersSchema, keys: z.record(text, text), approved: z.array(text) });

const REQUESTS = {
  overview: request({ runs: z.int().min(1) }, (places, { runs }) => readOverview(places, runs)),
  run: request({ run_id }, (places, { run_id }) => runView(followRun(places, run_id), Date.now())),
  transcript: request({ run_id, task_id: text }, (places, { run_id, task_id }) =>
    readPassages(findRun(places, run_id), task_id),
  ),
  changes: request({ run_id, task_id: text.optional(), attempt: z.int().min(1).optional() }, changesOf),
  content: request({ run_id, entry: text.regex(/^\d{6} [0-9a-f]+$/) }, (places, { run_id, entry }) =>
    contentOf(places, run_id, entry),
  ),
  report: request({ run_id }, (places, { run_id }) => markdownReport(places, followRun(places, run_id))),
  config: request({}, async (places) => {
    const { text, warnings = [] } = await showConfig.run(places, {});
    return [text, ...warnings].join('\n\n');
  }),
  scores: request({}, async (places) => (await showScores.run(places, {})).data as { models: ScoredModel[] }),

  setup: request({}, readSetup),
  offers: request({}, listOffers),
  needs: request({ provider }, (places, { provider }) => needsOf(places, provider)),
  probe: request({ provider, draft }, (places, { provider, draft }) => tryProvider(places, provider, draft)),
  suggest: request({ provider, name: text, currency: text }, (_, { provider, name, currency }) =>
    offerModel(provider, name, currency),
  ),
  save: request({ draft, scope: z.enum(['workspace', 'user']).optional() }, (places, { draft, scope }) =>
    saveSetup(findPlaces(places.workspace, places.env, scope), draft),
  ),
  approvals: request({}, async (places) => pendingApprovals(places)),
  // By id, so that nothing is allowed that came into the file after the user looked.
  allow: request({ ids: z.array(text) }, async (places, { ids }) => {
    const seen = (await pendingApprovals(places)).filter(({ id }) => ids.includes(id));
    await grantApprovals(places, seen);
  }),
};

export type RequestName = keyof typeof REQUESTS;
export type RequestInput<Name extends RequestName> = z.input<(typeof REQUESTS)[Name]['input']>;
export type RequestResult<Name extends RequestName> = Awaited<ReturnType<(typeof REQUESTS)[Name]['handle']>>;

export async function answerRequest(name: string, params: unknown, env: Environment): Promise<unknown> {
  if (!Object.hasOwn(REQUESTS, name)) throw invalid(`There is no request "${name}".`);
  const { input, handle } = REQUESTS[name as RequestName] as Request<z.ZodObject, unknown>;
  const given = z.object({ workspace: text, input: z.unknown() }).parse(params);
  return handle(findPlaces(given.workspace, env), parseInput(input, given.input).value);
}
