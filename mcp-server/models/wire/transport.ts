import { Agent, type Dispatcher, ProxyAgent } from 'undici';
import { isRecord } from '../../../config-schema/reading/conform.ts';
import type { Endpoint } from '../access.ts';
import { ModelFailure } from '../failure.ts';
import { NoResponse } from './classify.ts';
import { proxyFor } from './proxy.ts';
import { LONGEST_TIMER_MS, silenceLimits } from './silence.ts';

/** The SDKs add headers from the environment, meant for one vendor, to requests for any. Only these pass. */
const PASSED_HEADERS = ['accept', 'content-type', 'user-agent', 'anthropic-version', 'anthropic-beta'];

/** Options that keep an SDK from retrying, timing out, logging or finding keys and addresses by itself. */
export function clientOptions(endpoint: Endpoint) {
  const dispatcher = dispatcherFor(endpoint);
  return {
    baseURL: endpoint.baseUrl,
    apiKey: 'set-by-transport',
    maxRetries: 0,
    timeout: LONGEST_TIMER_MS,
    logLevel: 'off',
    fetch: (url: string | URL | Request, init: RequestInit = {}) =>
      send(endpoint, dispatcher, new URL(String(url)), init).catch((error) => {
        throw new NoResponse(error);
      }),
  } as const;
}

/** Shared between runs, so that their connections stay open. */
const dispatchers = new Map<string, Dispatcher>();

/** Node's own fetch ignores proxies, and gives up after five minutes whatever the user has set. */
function dispatcherFor(endpoint: Endpoint): Dispatcher {
  const { bytesMs } = silenceLimits(endpoint);
  const options = { headersTimeout: bytesMs, bodyTimeout: bytesMs };
  const proxy = proxyFor(new URL(endpoint.baseUrl), process.env);
  const key = `${bytesMs} ${proxy}`;
  const dispatcher =
    dispatchers.get(key) ?? (proxy ? new ProxyAgent({ ...options, uri: proxy.href }) : new Agent(options));
  dispatchers.set(key, dispatcher);
  return dispatcher;
}

/** Follows no redirect, which could carry the key to a host that nobody approved. */
async function send(
  endpoint: Endpoint,
  dispatcher: Dispatcher,
  url: URL,
  init: RequestInit,
): Promise<Response> {
  const {
    statusCode,
    headers: received,
    body,
  } = await dispatcher.request({
    origin: url.origin,
    path: url.pathname + url.search,
    method: (init.method ?? 'GET').toUpperCase() as Dispatcher.HttpMethod,
    headers: headersFor(endpoint, new Headers(init.headers)),
    body: init.body as string | undefined,
    signal: init.signal ?? undefined,
  });
  // Whoever reads the body meets the error; one that nobody reads must not end the process.
  body.on('error', () => {});
  const headers = new Headers();
  for (const [name, value] of Object.entries(received)) headers.set(name, String(value));
  if (statusCode >= 400) {
    const error = errorIn(await body.text().catch(() => ''));
    return new Response(JSON.stringify({ error }), { status: Math.min(statusCode, 599), headers });
  }
  if (statusCode === 200 && !headers.get('content-type')?.includes('text/html')) {
    return new Response(ReadableStream.from(body) as ReadableStream, { headers });
  }
  body.destroy();
  const answer = statusCode === 200 ? 'a web page' : `HTTP ${statusCode}`;
  throw new ModelFailure(
    'unavailable',
    `Provider "${endpoint.name}" at ${endpoint.baseUrl} answered with ${answer}, not as an API does. Check base_url.`,
  );
}

function headersFor({ key, quirks }: Endpoint, offered: Headers): Record<string, string> {
  const headers: Record<string, string> = {};
  for (const name of PASSED_HEADERS) {
    const value = offered.get(name);
    if (value) headers[name] = value;
  }
  if (key && quirks.keyHeader) headers[quirks.keyHeader] = key;
  else if (key) headers.authorization = `Bearer ${key}`;
  return headers;
}

/** The SDKs drop an error body that is not `{error: {...}}`, as Gemini's and Mistral's are not. */
function errorIn(text: string): unknown {
  let body: unknown;
  try {
    body = [JSON.parse(text)].flat()[0];
  } catch {
    body = undefined;
  }
  const inner = isRecord(body) ? (body.error ?? body) : undefined;
  if (isRecord(inner) && typeof inner.message === 'string') return inner;
  return { message: typeof inner === 'string' ? inner : text || 'no details' };
}

/** One SDK client for each endpoint. */
export function clientCache<Client>(create: (endpoint: Endpoint) => Client): (endpoint: Endpoint) => Client {
  const clients = new WeakMap<Endpoint, Client>();
  return (endpoint) => {
    const client = clients.get(endpoint) ?? create(endpoint);
    clients.set(endpoint, client);
    return client;
  };
}
