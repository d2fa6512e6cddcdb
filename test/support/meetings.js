import { call, taskOf } from './script.js';

const RATING = {
  thinking_depth: 8,
  code_quality: 9,
  creativity: 6,
  context_understanding: 7,
  role_fit: 8,
  strengths: 'Tidy.',
};

const USUAL = {
  nomination: () =>
    call('submit_nomination', { roles_needed: ['developer'], nominate: ['developer'], reason: 'I code.' }),
  vote: () => call('submit_vote', { votes: [{ role: 'developer', model: 'b/strong' }] }),
  rating: () => call('submit_rating', RATING),
  review: () => call('submit_review', { summary: 'It went well.', lessons: ['Name the edge cases.'] }),
  diagnosis: () =>
    call('submit_diagnosis', {
      cause: 'The check wants another file.',
      recommendation: 'change_task',
      advice: 'Name b.txt.',
    }),
  herald: () => 'Half is done.',
};

/** Which part of a meeting a request is, if any. */
export function partOf(request) {
  if (request.system.includes('You are the herald')) return 'herald';
  return taskOf(request) === 'plan'
    ? undefined
    : request.tools.find((tool) => tool.startsWith('submit_'))?.slice(7);
}

/** Adds well-behaved meetings to a script for the work. `parts` replaces some of them. */
export function withMeetings(script, parts = {}) {
  return (request) => ({ ...USUAL, ...parts })[partOf(request)]?.(request) ?? script(request);
}
