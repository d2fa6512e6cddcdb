// The models' words in the demonstration. Everything else that happens is real.

const PLAN = {
  check: 'node --test',
  tasks: [
    {
      id: 'slug',
      title: 'Write slugify',
      description: 'Create src/slug.js, exporting slugify(title): lower-case words joined by hyphens.',
      check: 'node --test test/slug.test.js',
      protect: ['test/**'],
    },
    {
      id: 'reading-time',
      title: 'Write readingMinutes',
      description: 'Create src/reading-time.js, exporting readingMinutes(text) at 200 words a minute.',
      check: 'node --test test/reading-time.test.js',
      protect: ['test/**'],
    },
    {
      id: 'post',
      title: 'Use both in describePost',
      description: 'In src/post.js, make describePost also return slug and minutes.',
      depends_on: ['slug', 'reading-time'],
      check: 'node --test test/post.test.js',
      protect: ['test/**'],
    },
  ],
};

const CARELESS_SLUG = `export function slugify(title) {
  return title.toLowerCase().match(/[a-z0-9]+/g).join('-');
}
`;

const CAREFUL_SLUG = `export function slugify(title) {
  const plain = title.normalize('NFD').replace(/\\p{M}/gu, '').toLowerCase();
  return (plain.match(/[a-z0-9]+/g) ?? []).join('-');
}
`;

const READING_TIME = `export function readingMinutes(text) {
  const words = text.split(/\\s+/).filter(Boolean).length;
  return Math.max(1, Math.ceil(words / 200));
}
`;

const POST = `import { readingMinutes } from './reading-time.js';
import { slugify } from './slug.js';

export function describePost({ title, body }) {
  return { title, slug: slugify(title), minutes: readingMinutes(body) };
}
`;

const call = (name, args) => ({ calls: [{ name, args }] });
const write = (path, content) => call('file_write', { path, content });

function turnsFor({ tools, brief, model }) {
  if (tools.includes('submit_plan')) return [call('glob', { pattern: '**/*.js' }), call('submit_plan', PLAN)];
  if (brief.includes('Create src/reading-time.js')) {
    return [write('src/reading-time.js', READING_TIME), { text: 'Added readingMinutes(text).' }];
  }
  if (!brief.includes('Create src/slug.js')) {
    return [write('src/post.js', POST), { text: 'describePost now returns slug and minutes.' }];
  }
  // The small model forgets accents and claims success. The real tests decide.
  if (model === 'small') return [write('src/slug.js', CARELESS_SLUG), { text: 'Done. All tests pass.' }];
  return [
    write('src/slug.js', CAREFUL_SLUG),
    call('bash', { command: 'node --test test/slug.test.js' }),
    { text: 'Added slugify(title), which also strips accents.' },
  ];
}

export function script(request) {
  return { ...turnsFor(request)[request.turn], delay: 400 };
}
