import assert from 'node:assert/strict';
import test from 'node:test';
import { describePost } from '../src/post.js';

test('describes a post', () => {
  const post = describePost({ title: 'Café notes', body: 'A short one.' });
  assert.deepEqual(post, { title: 'Café notes', slug: 'cafe-notes', minutes: 1 });
});
