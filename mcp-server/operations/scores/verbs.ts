import type { Operation } from '../operation.ts';
import { evaluateModels } from './evaluate.ts';
import { recordScore } from './record.ts';
import { resetScores } from './reset.ts';
import { showScores } from './show.ts';

/** The actions of `score_models`, and the verbs of `teamwork scores`. */
export const SCORE_VERBS = {
  show: showScores,
  record: recordScore,
  evaluate: evaluateModels,
  reset: resetScores,
} satisfies Record<string, Operation>;
