import assert from 'node:assert/strict';
import test from 'node:test';
import { readingMinutes } from '../src/reading-time.js';

test('counts 200 words a minute, rounding up', () => assert.equal(readingMinutes('word '.repeat(450)), 3));
test('is never less than a minute', () => assert.equal(readingMinutes(''), 1));
