import type { PlanTask } from '../../config-schema/plan.ts';
import type { Model } from '../models/roster.ts';
import { shellQuoted } from '../text.ts';

/** git knows this tree without storing it. Evaluation starts from it, so no code of the user's is sent. */
export const EMPTY_PROJECT = '4b825dc642cb6eb9a060e54bf8d69288fbee4904';

/** Small functions whose obvious solution misses an edge. Each case is the arguments, then the result. */
const EXERCISES: Record<string, { brief: string; cases: unknown[][] }> = {
  ranges: {
    brief:
      'takes a list of inclusive integer ranges [from, to] in any order, and returns the fewest sorted ranges that cover the same integers',
    cases: [
      [
        [
          [10, 12],
          [1, 3],
          [2, 2],
          [4, 5],
        ],
        [
          [1, 5],
          [10, 12],
        ],
      ],
      [
        [
          [-3, -1],
          [1, 2],
        ],
        [
          [-3, -1],
          [1, 2],
        ],
      ],
      [[], []],
    ],
  },
  csv: {
    brief: 'takes one CSV record as RFC 4180 defines it, and returns its fields as a list of strings',
    cases: [
      ['a,"b,""c""",', ['a', 'b,"c"', '']],
      ['"x\ny", z', ['x\ny', ' z']],
      ['', ['']],
    ],
  },
  versions: {
    brief: 'takes two Semantic Versioning 2.0.0 versions, and returns -1, 0 or 1 by their precedence',
    cases: [
      ['1.10.0', '1.9.0', 1],
      ['1.0.0-rc.2', '1.0.0-rc.10', -1],
      ['1.0.0-a-b', '1.0.0-a-c', -1],
      ['1.0.0-1', '1.0.0-a', -1],
      ['1.0.0+x', '1.0.0+y', 0],
      ['1.0.0', '1.0.0-z', 1],
    ],
  },
};

const PUZZLES: Record<string, { question: string; answer: number }> = {
  schedule: {
    question:
      'Two workers each do one job at a time, without interruption. Jobs A to F take 3, 2, 4, 2, 3 and 1 hours. ' +
      'C needs A, D needs B, E needs C and D, and F needs B. What is the fewest hours in which all can be done?',
    answer: 10,
  },
  counting: {
    question: 'How many whole numbers from 1 to 1000 are divisible by 4 or by 6, but not by 10?',
    answer: 266,
  },
};

/** The built-in tasks for each model, one task after another, so that a small budget reaches every model. */
export function evaluationTasks(models: readonly Model[]): PlanTask[] {
  const forEach = (name: string, task: (file: string) => Omit<PlanTask, 'id'>): PlanTask[] =>
    models.map((model, i) => {
      const id = `${name}-${i + 1}`;
      return {
        id,
        model: model.id,
        max_attempts: 1,
        max_turns: 5,
        timeout_seconds: 60,
        ...task(`${id}.cjs`),
      };
    });
  const exercises = Object.entries(EXERCISES).flatMap(([name, { brief, cases }]) =>
    forEach(name, (file) => ({
      description: `Write ${file}, whose module.exports is a function without dependencies that ${brief}.`,
      tools: ['file_write'],
      check: inNode(
        `for (const c of ${JSON.stringify(cases)}) assert.deepStrictEqual(require("./${file}")(...c.slice(0, -1)), c.at(-1))`,
      ),
    })),
  );
  const puzzles = Object.entries(PUZZLES).flatMap(([name, { question, answer }]) =>
    forEach(name, () => ({
      description: `${question} End your answer with the number.`,
      role: 'analyst',
      tools: 'none',
      check: inNode(
        `assert.equal(fs.readFileSync(process.env.TEAMWORK_RESULT, "utf8").match(/\\d+/g).at(-1), ${answer})`,
      ),
    })),
  );
  return [...exercises, ...puzzles];
}

/** Runs on Teamwork's own Node, which in an editor is the editor itself. */
function inNode(script: string): string {
  return `ELECTRON_RUN_AS_NODE=1 ${shellQuoted(process.execPath)} -e ${shellQuoted(script)}`;
}
