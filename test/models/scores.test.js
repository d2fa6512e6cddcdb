import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DIMENSIONS, SCORE_SOURCES, scoresSchema } from '../../config-schema/scores.ts';
import { observe, scoreOf } from '../../mcp-server/models/scores.ts';

const MODEL = { id: 'p/m', name: 'm' };
const NOW = new Date('2026-01-01');
const quality = (source, score) => ({ source, dimension: 'code_quality', score });

test('scores never leave their range, whatever is observed', () => {
  const observation = fc.record({
    source: fc.constantFrom(...SCORE_SOURCES),
    dimension: fc.constantFrom(...DIMENSIONS),
    score: fc.double(),
    weight: fc.double({ min: 0.01, max: 20, noNaN: true }),
  });
  const property = fc.property(
    fc.array(fc.tuple(fc.array(observation, { minLength: 1 }), fc.date({ noInvalidDate: true }))),
    (rounds) => {
      const file = { scores: {} };
      for (const [observations, now] of rounds) {
        const { dimensions, overall_score } = observe(file, MODEL, observations, now);
        for (const score of [overall_score, ...Object.values(dimensions)])
          expect(score >= 1 && score <= 10).toBe(true);
      }
      scoresSchema.parse(file);
    },
  );
  fc.assert(property, { seed: 1 });
});

test('one failed check outweighs any number of admiring peers', () => {
  const { dimensions } = observe(
    { scores: {} },
    MODEL,
    [quality('checks', 1), ...Array(50).fill(quality('peers', 10))],
    NOW,
  );
  expect(dimensions.code_quality).toBe(4);
});

test('old evidence fades', () => {
  const after = (later) => {
    const file = { scores: {} };
    observe(file, MODEL, [quality('checks', 10)], NOW);
    return observe(file, MODEL, [quality('checks', 1)], new Date(later)).dimensions.code_quality;
  };
  expect(after('2026-01-01')).toBeCloseTo(5.5, 0);
  expect(after('2027-01-01')).toBeLessThan(1.2);
});

test.each([
  ['nested', { scores: { m: { dimensions: { code_quality: 8 }, evaluation_count: 3, note: 'mine' } } }],
  ['flat', { model_scores: { m: { code_quality: 8, evaluation_count: 3, note: 'mine' } } }],
])('%s scores written by hand are built on', (_, written) => {
  const file = scoresSchema.parse(written);
  expect(scoreOf(file, MODEL).dimensions).toEqual({ code_quality: 8 });
  const entry = observe(file, MODEL, [quality('user', 4)], NOW);
  expect(entry).toMatchObject({ dimensions: { code_quality: 7 }, evaluation_count: 4, note: 'mine' });
});
