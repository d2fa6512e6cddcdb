import { test } from 'vitest';
import { killAndResume } from '../support/kills.js';

test.for([2, 3, 4, 5])('a run survives 25 kills at random moments (seed %i)', (seed) =>
  killAndResume({ kills: 25, seed }),
);
