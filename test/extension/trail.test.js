import { expect, test } from 'vitest';
import { Leave, Trail } from '../../extension/dialog/trail.ts';

/** A flow of three questions, with work after the first, answered from a list. */
async function follow(...replies) {
  const trail = new Trail();
  const events = [];
  const ask = (question) =>
    trail.step(true, async () => {
      const reply = replies.shift();
      events.push(question);
      if (reply === 'back' || reply === 'out') throw new Leave(reply);
      return reply;
    });
  const result = await trail.follow(async () => {
    const provider = await ask('provider');
    const found = await trail.step(false, async () => events.push('probe') && [provider]);
    found.push(await ask('model'));
    return [...found, await ask('budget')];
  });
  return { result, events };
}

test('Back asks the last question again, repeats no work, and forgets what the flow changed', async () => {
  expect(await follow('a', 'x', 'back', 'y', '5')).toEqual({
    result: ['a', 'y', '5'],
    events: ['provider', 'probe', 'model', 'budget', 'model', 'budget'],
  });
});

test('work is done again after Back past it', async () => {
  expect(await follow('a', 'back', 'b', 'x', '5')).toEqual({
    result: ['b', 'x', '5'],
    events: ['provider', 'probe', 'model', 'provider', 'probe', 'model', 'budget'],
  });
});

test('cancelling gives nothing', async () => {
  expect((await follow('a', 'x', 'out')).result).toBeUndefined();
});
