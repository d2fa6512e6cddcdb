import { createServer } from 'node:http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ModelFailure } from '../../mcp-server/models/failure.ts';
import { isOutage, retryDelay } from '../../mcp-server/models/retry.ts';
import { classifyReported } from '../../mcp-server/models/wire/classify.ts';
import { silenceLimits } from '../../mcp-server/models/wire/silence.ts';
import { APIS, inOrder, openCaller, worldWith } from '../support/models.js';
import { until } from '../support/world.js';

const saying = (status, message, more) => ({ status, body: { error: { message, ...more } } });

async function open(script, provider) {
  const world = await worldWith(script, provider);
  return { requests: world.provider.requests, ...(await openCaller(world)) };
}

describe.each(APIS)('%s', (api) => {
  const error = { type: 'error', error: { type: 'overloaded_error', message: 'Overloaded' } };
  test.each([
    ['is cut', { text: 'Half', fault: 'cut' }],
    ['is reset', { text: 'Half', fault: 'reset' }],
    ['falls silent', { text: 'Half', fault: 'silence' }],
    ['carries an error', { events: [error] }],
  ])('a stream that %s is no answer, and stays charged at its reservation', async (_, broken) => {
    const timeout_seconds = broken.fault === 'silence' ? 0.2 : 60;
    const { ask, failed, reserved } = await open(inOrder(broken), { api, timeout_seconds });
    expect((await ask()).message.text).toBe('Done.');
    expect(failed[0]).toMatchObject({ kind: 'transient', cost: reserved[0] });
  });

  test.each([
    ['key', saying(401, 'Incorrect API key provided'), /refused its key/],
    ['key', { status: 400, body: [{ error: { message: 'API key not valid.' } }] }, /API key not valid/],
    ['credit', saying(429, 'Over quota', { type: 'insufficient_quota' }), /no credit left/],
    ['credit', saying(429, 'Stop', { details: { error_code: 'org_spend_limit_reached' } }), /no credit left/],
    ['unavailable', saying(404, 'The model does not exist'), /no such model/],
    ['unavailable', { status: 307, headers: { location: '/elsewhere' } }, /Check base_url/],
    ['unavailable', { status: 200, headers: { 'content-type': 'text/html' } }, /a web page/],
    ['rejected', { status: 422, body: { object: 'error', message: 'Extra inputs' } }, /Extra inputs/],
  ])('a failure of kind %s is named, free and not retried (%#)', async (kind, reply, message) => {
    const { ask, failed, requests } = await open(() => reply, { api });
    await expect(ask()).rejects.toThrow(message);
    expect(failed).toMatchObject([{ kind, cost: 0 }]);
    expect(requests).toHaveLength(1);
  });
});

test.each([
  [400, 'Your credit balance is too low', 'credit'],
  [400, 'You have reached your specified API usage limits', 'credit'],
  [402, 'This needs more credits, or fewer max_tokens; the maximum you can afford is 9', 'credit'],
  [400, 'Your input exceeds the context window of this model', 'context_overflow'],
  [400, 'prompt is too long: 210000 tokens > 200000 maximum', 'context_overflow'],
  [400, "This model's maximum context length is 4096 tokens", 'context_overflow'],
  [400, 'The input token count (9) exceeds the maximum', 'context_overflow'],
  [400, 'Please reduce the length of the messages', 'context_overflow'],
  [400, 'The number of tokens is greater than the context length', 'context_overflow'],
  [429, 'Request too large for gpt on tokens per min', 'context_overflow'],
  [429, 'Quota exceeded for input token count per minute', 'rate_limit'],
  [400, 'max_tokens: 16384 > 8192, which is the maximum allowed', 'output_limit'],
  [403, 'Your input was flagged by moderation', 'rejected'],
  ...[408, 409, 500, 503, 529].map((status) => [status, 'Sorry', 'transient']),
])('HTTP %i "%s" is %s', (status, message, kind) => {
  expect(classifyReported({ status, error: { message } }, { name: 'a' }).kind).toBe(kind);
});

test('the headers say whether and when to retry', () => {
  const classify = (status, headers) =>
    classifyReported({ status, headers: new Headers(headers) }, { name: 'a' });
  const wait = (headers) => classify(429, headers).details.retryAfterMs;
  expect(wait({ 'retry-after': '7', 'retry-after-ms': '1500' })).toBe(1500);
  expect(wait({ 'retry-after': '7' })).toBe(7000);
  expect(wait({ 'retry-after': new Date(Date.now() + 3_600_000).toUTCString() })).toBeGreaterThan(3_000_000);
  expect(wait({ 'retry-after': 'soon' })).toBeUndefined();
  expect(classify(500, { 'x-should-retry': 'false' }).kind).toBe('rejected');
  expect(classify(400, { 'x-should-retry': 'true' }).kind).toBe('transient');
});

test('waits double, vary by chance, and come to an end', () => {
  const struggle = (tries, details, elapsedMs = 0) => ({
    failure: new ModelFailure('transient', '', details),
    tries,
    elapsedMs,
  });
  const waits = [1, 2, 3, 9, 10].map((tries) => retryDelay(struggle(tries), 0));
  expect(waits).toEqual([125, 250, 500, 4000, undefined]);
  expect(retryDelay(struggle(3), 0.5)).toBe(750);
  expect(retryDelay(struggle(1, { retryAfterMs: 9000 }), 0)).toBe(9000);
  expect(retryDelay(struggle(1, { retryAfterMs: 3_600_000 }), 0)).toBeUndefined();
  expect(retryDelay(struggle(3, {}, 900_000), 0)).toBeUndefined();
  expect([isOutage(struggle(2), false), isOutage(struggle(3), false)]).toEqual([false, true]);
  expect([isOutage(struggle(1, {}, 300_000), false), isOutage(struggle(3), true)]).toEqual([true, false]);
});

test('Retry-After holds back every call to the model, and costs nothing', async () => {
  const times = [];
  const limited = { status: 429, headers: { 'retry-after-ms': '400' } };
  const { ask, failed, account } = await open(() => (times.push(Date.now()) === 1 ? limited : 'Done.'));
  const first = ask();
  await until(() => account.ledger.setbacks['a/cheap']);
  await Promise.all([first, ask()]);
  expect(times[1] - times[0]).toBeGreaterThanOrEqual(400);
  expect(failed).toMatchObject([{ kind: 'rate_limit', cost: 0 }]);
});

test('an output limit that the model rejects is lowered once for all calls, however many met it', async () => {
  const { ask, requests } = await open(({ maxOutputTokens }) =>
    maxOutputTokens > 8192 ? saying(400, 'max_tokens is too large') : 'Done.',
  );
  await Promise.all(Array.from({ length: 8 }, () => ask()));
  await ask();
  expect(requests.filter(({ usage }) => usage).map(({ maxOutputTokens }) => maxOutputTokens)).toEqual(
    Array(9).fill(8192),
  );
});

test('a request that is too large only with its output limit is sent with a lower one', async () => {
  const { ask, requests } = await open(({ maxOutputTokens }) =>
    maxOutputTokens > 6000 ? saying(413, 'Request too large on tokens per minute: Limit 6000') : 'Done.',
  );
  await ask();
  expect(requests.map(({ maxOutputTokens }) => maxOutputTokens)).toEqual([16384, 8192, 4096]);
});

test('keep-alives alone do not hold a call for ever', async () => {
  const server = createServer((_, response) => {
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    const timer = setInterval(() => response.write(': processing\n\n'), 10);
    response.on('close', () => clearInterval(timer));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  const base_url = `http://127.0.0.1:${server.address().port}`;
  const { ask, failed } = await open(undefined, { base_url, timeout_seconds: 0.05 });
  ask().catch(() => {});
  expect((await until(() => failed[0])).message).toMatch(/was silent/);
});

test('a very long time-out does not overflow the timers', () => {
  expect(silenceLimits({ silenceMs: 1e12 })).toEqual({ bytesMs: 2 ** 31 - 1, eventsMs: 2 ** 31 - 1 });
});

test('nothing is sent or charged when the call cannot be recorded', async () => {
  const { ask, requests } = await open(() => 'Done.');
  const log = { started: () => Promise.reject(new Error('No room.')) };
  await expect(ask('Hello.', { log })).rejects.toThrow('No room.');
  expect(requests).toEqual([]);
});
