import * as z from 'zod';
import { amount, stamp } from './fields.ts';

export const DIMENSIONS = [
  'response_speed',
  'response_frequency',
  'thinking_depth',
  'multi_threading',
  'code_quality',
  'creativity',
  'reliability',
  'context_understanding',
] as const;
export type Dimension = (typeof DIMENSIONS)[number];

export const SCORE_SOURCES = ['measured', 'checks', 'peers', 'user', 'imported'] as const;
export type ScoreSource = (typeof SCORE_SOURCES)[number];

function eachDimension<S extends z.ZodType>(schema: S): Record<Dimension, z.ZodOptional<S>> {
  const entries = DIMENSIONS.map((dimension) => [dimension, schema.optional()]);
  return Object.fromEntries(entries);
}

const storedScore = z.number().min(0).max(10);

/** Ratings as a user or a peer gives them. */
export const rating = z.number().min(1).max(10);
export const ratingsSchema = z.object(eachDimension(rating));

/** For each source, the mean of its observations and their weight after decay. */
const evidenceSchema = z.partialRecord(
  z.enum(SCORE_SOURCES),
  z.object({ score: storedScore, weight: amount }),
);
export type Evidence = z.output<typeof evidenceSchema>;

const tally = z.object({ count: amount, sum: amount });

const trackRecordSchema = z.object({
  first: tally.describe('First tries at checked tasks, and how many passed.'),
  retry: tally.describe("Tries after another model's failure, and how many passed."),
  appetite: tally.describe('Costs of attempts, as multiples of the list cost of a typical task.'),
});
export type TrackRecord = z.output<typeof trackRecordSchema>;

/** A conversation with tools costs many times what a single answer does, so the two are kept apart. */
export const TASK_CLASSES = ['with_tools', 'without_tools'] as const;
export type TaskClass = (typeof TASK_CLASSES)[number];

export const modelScoreSchema = z.looseObject({
  dimensions: z.looseObject(eachDimension(storedScore)).optional().describe('Scores from 1 to 10.'),
  ...eachDimension(storedScore),
  overall_score: storedScore.optional().describe('Weighted mean of the dimensions.'),
  evaluation_count: amount.optional().describe('How many evaluations went into the scores.'),
  role_fit_history: z.record(z.string(), storedScore).optional().describe('Fit for each role, from 1 to 10.'),
  evidence: z.record(z.string(), evidenceSchema).optional().describe('What stands behind each score.'),
  track_record: z
    .partialRecord(z.enum(TASK_CLASSES), trackRecordSchema)
    .optional()
    .describe('What the router goes by.'),
  last_updated: z.string().optional(),
});

const scoresByModel = z.record(z.string(), modelScoreSchema);

export const scoresSchema = z.looseObject({
  ...stamp,
  last_evaluation: z.string().optional().describe('When peers last rated one another.'),
  evaluation_interval: amount.optional().describe('Least seconds between peer evaluations. Default: 3600.'),
  scores: scoresByModel.default({}).describe('By provider/model, or by model name.'),
  model_scores: scoresByModel.optional().describe('Same as scores.'),
});

export type Ratings = z.output<typeof ratingsSchema>;
export type ModelScore = z.output<typeof modelScoreSchema>;
export type ScoresFile = z.output<typeof scoresSchema>;
