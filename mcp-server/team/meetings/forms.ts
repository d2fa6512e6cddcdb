import * as z from 'zod';
import { findName } from '../../../config-schema/reading/names.ts';
import { rating } from '../../../config-schema/scores.ts';
import { defineTool } from '../../agent/tools/tool.ts';
import type { Form } from '../../runs/attempt.ts';
import type { Forms } from '../../runs/method.ts';
import type { Task } from '../../runs/task.ts';

const remark = z.string().trim().min(1).max(2000);

const nominationSchema = z.object({
  roles_needed: z.array(z.string()).describe('The roles that the job needs.'),
  nominate: z.array(z.string()).describe('The roles that you would do well yourself. May be empty.'),
  reason: remark,
});

const voteSchema = z.object({
  votes: z
    .array(z.object({ role: z.string(), model: z.string() }))
    .min(1)
    .describe('One for each contested role.'),
  reason: remark.optional(),
});

const ratingSchema = z.object({
  thinking_depth: rating.describe('Did it find the real problem and the edge cases?'),
  code_quality: rating.optional().describe('Would a maintainer merge it? Leave out if there is no code.'),
  creativity: rating.describe('Is the approach apt and simple where the obvious one is not?'),
  context_understanding: rating.describe('Does it fit the goal and the code around it?'),
  role_fit: rating.describe('How well was the role filled?'),
  strengths: remark.optional(),
  improvements: remark.optional(),
});

const reviewSchema = z.object({
  summary: remark.describe('What was achieved, in two or three sentences.'),
  lessons: z.array(remark).max(10).describe('What to do differently next time. May be empty.'),
});

const diagnosisSchema = z.object({
  cause: remark,
  recommendation: z.enum(['change_task', 'change_team', 'change_budget', 'retry', 'stop']),
  advice: remark.describe('Exactly what to change.'),
});

export type Nomination = z.output<typeof nominationSchema>;
export type Vote = z.output<typeof voteSchema>;
export type PeerRating = z.output<typeof ratingSchema>;
export type Review = z.output<typeof reviewSchema>;

/** By role: the models that want it. */
export type Contests = Record<string, string[]>;

/** What cannot be read is asked for once more, and then ignored. */
function form<Input>(
  name: string,
  description: string,
  input: z.ZodType<Input>,
  read = (given: Input): Input => given,
): Form {
  return {
    tool: defineTool({ name, description, input, run: async (given) => ({ submitted: read(given) }) }),
    mostTries: 2,
  };
}

function oneOf(written: string, names: readonly string[], what: string): string {
  const name = findName(written, names) ?? names.find((each) => each.endsWith(`/${written}`));
  if (name === undefined) throw new Error(`"${written}" is not ${what}. Choose from: ${names.join(', ')}.`);
  return name;
}

function nominationForm({ agenda }: Task): Form {
  const known = (roles: string[]): string[] => [
    ...new Set(roles.map((role) => oneOf(role, agenda?.roles as string[], 'a role'))),
  ];
  return form(
    'submit_nomination',
    'Say which roles are needed, and which you want.',
    nominationSchema,
    (given) => ({
      ...given,
      roles_needed: known(given.roles_needed),
      nominate: known(given.nominate),
    }),
  );
}

function voteForm({ agenda }: Task): Form {
  const contests = agenda?.contests as Contests;
  return form('submit_vote', 'Cast your votes.', voteSchema, (given) => {
    const votes = given.votes.map((vote) => {
      const role = oneOf(vote.role, Object.keys(contests), 'a contested role');
      return { role, model: oneOf(vote.model, contests[role] ?? [], `a candidate for ${role}`) };
    });
    if (new Set(votes.map(({ role }) => role)).size < votes.length)
      throw new Error('Vote once for each role.');
    return { ...given, votes };
  });
}

export const MEETING_FORMS: Forms = {
  nomination: (_, task) => nominationForm(task),
  vote: (_, task) => voteForm(task),
  rating: () =>
    form('submit_rating', 'Rate the work. Every score is from 1 (useless) to 10 (flawless).', ratingSchema),
  review: () => form('submit_review', 'Hand in the review of the run.', reviewSchema),
  diagnosis: () => form('submit_diagnosis', 'Hand in the analysis of the failure.', diagnosisSchema),
};
