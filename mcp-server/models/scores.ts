import {
  DIMENSIONS,
  type Dimension,
  type Evidence,
  type ModelScore,
  type ScoreSource,
  type ScoresFile,
} from '../../config-schema/scores.ts';

/** One piece of evidence about a model: about one dimension, or about its fit for a role. */
export type Observation = { source: ScoreSource; score: number; weight?: number } & (
  | { dimension: Dimension }
  | { role: string }
);

interface Named {
  id: string;
  name: string;
}

export const NEUTRAL_SCORE = 5.5;

const OVERALL_WEIGHTS: Record<Dimension, number> = {
  code_quality: 0.25,
  reliability: 0.2,
  thinking_depth: 0.15,
  context_understanding: 0.1,
  response_speed: 0.1,
  response_frequency: 0.1,
  creativity: 0.05,
  multi_threading: 0.05,
};

/** Evidence fades with age, and with each newer observation from the same source. */
const HALF_LIFE_MS = 60 * 86_400_000;
const DECAY_PER_OBSERVATION = 0.98;
/** Peers together never weigh more than this share of the check results. */
const PEERS_AGAINST_CHECKS = 0.5;

/** A model's scores in one shape, from any of the shapes and keys that the file may use. */
export function scoreOf(file: ScoresFile, model: Named): ModelScore {
  const under = (key: string): ModelScore | undefined => file.scores[key] ?? file.model_scores?.[key];
  const entry = under(model.id) ?? under(model.name) ?? {};
  const known = DIMENSIONS.map((name) => [name, entry.dimensions?.[name] ?? entry[name]]);
  const rest = Object.entries(entry).filter(([key]) => !DIMENSIONS.some((name) => name === key));
  const dimensions = {
    ...entry.dimensions,
    ...Object.fromEntries(known.filter(([, score]) => score !== undefined)),
  };
  return structuredClone({ ...Object.fromEntries(rest), dimensions });
}

/** Adds the observations from a number of evaluations to a model's scores, and gives its entry in the file. */
export function observe(
  file: ScoresFile,
  model: Named,
  observations: readonly Observation[],
  now: Date,
  evaluations = 1,
): ModelScore {
  const entry = scoreOf(file, model);
  const { dimensions = {}, role_fit_history: fits = {}, evidence = {} } = entry;
  const age = now.getTime() - Date.parse(entry.last_updated ?? '');
  const fade = age > 0 ? 0.5 ** (age / HALF_LIFE_MS) : 1;
  for (const sources of Object.values(evidence)) {
    for (const source of Object.values(sources)) source.weight *= fade;
  }
  for (const observation of observations) {
    const [table, name, key] =
      'role' in observation
        ? [fits, observation.role, `role:${observation.role}`]
        : [dimensions as Record<string, number>, observation.dimension, observation.dimension];
    evidence[key] = add(explaining(table[name], evidence[key], entry), observation);
    table[name] = combine(evidence[key]);
  }
  const updated = {
    ...entry,
    dimensions,
    overall_score: overall(dimensions) ?? entry.overall_score,
    evaluation_count: (entry.evaluation_count ?? 0) + evaluations,
    role_fit_history: fits,
    evidence,
    last_updated: now.toISOString(),
  };
  file.scores[model.id] = updated;
  return updated;
}

/** A score that its evidence does not explain was written by hand, and becomes the evidence. */
function explaining(stored: number | undefined, evidence: Evidence | undefined, entry: ModelScore): Evidence {
  if (stored === undefined) return {};
  if (evidence && Math.abs(combine(evidence) - stored) < 0.02) return evidence;
  return { imported: { score: stored, weight: Math.min(10, entry.evaluation_count || 1) } };
}

function add(evidence: Evidence, { source, score, weight = 1 }: Observation): Evidence {
  const old = evidence[source] ?? { score: 0, weight: 0 };
  const kept = old.weight * DECAY_PER_OBSERVATION ** weight;
  const mean = (old.score * kept + inRange(score) * weight) / (kept + weight);
  return { ...evidence, [source]: { score: round(inRange(mean), 4), weight: round(kept + weight, 4) } };
}

function combine(evidence: Evidence): number {
  const { peers, checks } = evidence;
  const weight = peers && checks && Math.min(peers.weight, checks.weight * PEERS_AGAINST_CHECKS);
  const capped = peers && weight !== undefined ? { ...evidence, peers: { ...peers, weight } } : evidence;
  return weightedMean(Object.values(capped)) ?? NEUTRAL_SCORE;
}

function overall(dimensions: Partial<Record<Dimension, number>>): number | undefined {
  return weightedMean(
    DIMENSIONS.flatMap((name) => {
      const score = dimensions[name];
      return score === undefined ? [] : { score, weight: OVERALL_WEIGHTS[name] };
    }),
  );
}

export function weightedMean(parts: readonly { score: number; weight: number }[]): number | undefined {
  const total = parts.reduce((sum, { weight }) => sum + weight, 0);
  if (!(total > 0)) return undefined;
  return round(inRange(parts.reduce((sum, { score, weight }) => sum + score * weight, 0) / total), 2);
}

function inRange(score: number): number {
  return Number.isNaN(score) ? NEUTRAL_SCORE : Math.min(10, Math.max(1, score));
}

function round(value: number, digits: number): number {
  return Number(value.toFixed(digits));
}
