import type { Operation } from '../operation.ts';
import { recordScore } from './record.ts';
import { showScores } from './show.ts';

/** The actions of `score_models`, and the verbs of `teamwork scores`. */
export const SCORE_VERBS = { show: showScores, record: recordScore } satisfies Record<string, Operation>;
