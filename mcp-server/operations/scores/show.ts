import * as z from 'zod';
import { name } from '../../../config-schema/fields.ts';
import { findName } from '../../../config-schema/reading/names.ts';
import { DIMENSIONS, type Evidence, type ModelScore } from '../../../config-schema/scores.ts';
import { invalid } from '../../errors.ts';
import { findModel, type Model } from '../../models/roster.ts';
import { scoreOf } from '../../models/scores.ts';
import { statusOf } from '../../models/status.ts';
import { capabilityFor } from '../../team/fit.ts';
import { loadResources, type Resources } from '../../team/resources.ts';
import { requireRole } from '../../team/roles.ts';
import { listSome } from '../../text.ts';
import { columns } from '../columns.ts';
import { defineOperation, type Outcome } from '../operation.ts';

type Entry = ModelScore & { model: string; status: string };

export const showScores = defineOperation({
  summary: "Show the models' scores, best first, with the evidence for each",
  input: z.object({
    model: name.optional().describe('Only this model.'),
    role: name.optional().describe('Rank by fit for this role.'),
    capability: name.optional().describe('Rank by this score, or show the models that have this capability.'),
  }),
  async handle(places, { model, role: wantedRole, capability }) {
    const resources = await loadResources(places);
    const { roster, scores, roles } = resources;
    const role = wantedRole && requireRole(wantedRole, roles);
    const dimension = capability && findName(capability, DIMENSIONS);
    const all = model === undefined ? roster.models : [findModel(roster.models, model)];
    const models = capability && !dimension ? withCapability(all, capability) : all;
    const rank = (each: Model): number => {
      const entry = scoreOf(scores, each);
      return role
        ? capabilityFor(each, role, resources)
        : ((dimension ? entry.dimensions?.[dimension] : entry.overall_score) ?? 0);
    };
    return presentScores(
      [...models].sort((a, b) => rank(b) - rank(a)),
      resources,
    );
  },
});

export function presentScores(
  models: readonly Model[],
  { scores, ledger, now }: Resources,
): Outcome<{ models: Entry[] }> {
  const entries = models.map((model) => ({
    model: model.id,
    status: statusOf(model, ledger, now).status,
    ...scoreOf(scores, model),
  }));
  return { data: { models: entries }, text: entries.map(describe).join('\n\n') || 'No model is configured.' };
}

function withCapability(models: readonly Model[], capability: string): Model[] {
  const having = models.filter((model) => findName(capability, model.capabilities));
  if (having.length) return having;
  const known = new Set([...DIMENSIONS, ...models.flatMap((model) => model.capabilities)]);
  throw invalid(`capability: no model has "${capability}". Choose from: ${listSome([...known], 30)}.`);
}

function describe({
  model,
  status,
  overall_score,
  evaluation_count,
  dimensions,
  role_fit_history,
  evidence,
  track_record,
}: Entry): string {
  const row = (label: string, score: number | undefined, sources: Evidence | undefined): string[][] =>
    score === undefined
      ? []
      : [[`  ${label}`, score.toFixed(1).padStart(4), '█'.repeat(Math.round(score)), sourcesOf(sources)]];
  const rows = [
    ...DIMENSIONS.flatMap((each) => row(each, dimensions?.[each], evidence?.[each])),
    ...Object.entries(role_fit_history ?? {}).flatMap(([role, score]) =>
      row(`as ${role}`, score, evidence?.[`role:${role}`]),
    ),
  ];
  if (!rows.length)
    return `${model} (${status}): no scores yet. Use it in a run, or run \`teamwork scores evaluate\`.`;
  const passed = ({ sum, count }: { sum: number; count: number }): string =>
    `${Math.round(sum)} of ${Math.round(count)}`;
  const records = Object.entries(track_record ?? {})
    .filter(([, { first, retry }]) => first.count + retry.count)
    .map(
      ([kind, { first, retry }]) =>
        `  Checks passed ${kind.replace('_', ' ')}: ${passed(first)} first tries, ${passed(retry)} retries`,
    );
  const head = `${model} (${status}): ${overall_score?.toFixed(1) ?? '-'} overall, from ${evaluation_count ?? 0} evaluations`;
  return [head, columns(rows), ...records].join('\n');
}

function sourcesOf(evidence: Evidence | undefined): string {
  const sources = Object.entries(evidence ?? {}).map(
    ([source, { weight }]) => `${source} (weight ${Number(weight.toFixed(1))})`,
  );
  return sources.join(', ') || 'imported';
}
