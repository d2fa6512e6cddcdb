import { isRecord } from '../../../config-schema/reading/conform.ts';
import type { Endpoint } from '../access.ts';

/** The SDKs add headers from the environment, meant for one vendor, to requests for any. Only these pass. */
const PASSED_HEADERS = ['accept', 'content-type', 'user-agent', 'anthropic-version', 'anthropic-beta'];

/** Options that keep an SDK from retrying, logging or finding keys and addresses by itself. */
export function clientOptions(endpoint: Endpoint) {
  return {
    baseURL: endpoint.baseUrl,
    apiKey: 'set-by-transport',
    maxRetries: 0,
    timeout: 2 * endpoint.silenceMs,
    logLevel: 'off',
    fetch: (url: string | URL | Request, init?: RequestInit) => send(endpoint, url, init),
  } as const;
}

async function send(endpoint: Endpoint, url: string | URL | Request, init?: RequestInit): Promise<Response> {
  const offered = new Headers(init?.headers);
  const headers: Record<string, string> = {};
  for (const name of PASSED_HEADERS) {
    const value = offered.get(name);
    if (value) headers[name] = value;
  }
  if (endpoint.key && endpoint.quirks.keyHeader) headers[endpoint.quirks.keyHeader] = endpoint.key;
  else if (endpoint.key) headers.authorization = `Bearer ${endpoint.key}`;
  // A redirect could carry the key to a host that nobody approved.
  const response = await fetch(url, { ...init, headers, redirect: 'manual' });
  return response.ok ? response : withStandardErrorBody(response);
}

/** The SDKs drop an error body that is not `{error: {...}}`, as Gemini's and Mistral's are not. */
async function withStandardErrorBody(response: Response): Promise<Response> {
  const text = await response.text().catch(() => '');
  let body: unknown;
  try {
    body = [JSON.parse(text)].flat()[0];
  } catch {
    body = undefined;
  }
  const inner = isRecord(body) ? (body.error ?? body) : undefined;
  const isStandard = isRecord(inner) && typeof inner.message === 'string';
  const error = isStandard
    ? inner
    : { message: typeof inner === 'string' ? inner : text || response.statusText };
  return new Response(JSON.stringify({ error }), { status: response.status, headers: response.headers });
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
