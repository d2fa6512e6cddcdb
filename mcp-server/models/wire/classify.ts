import { isRecord } from '../../../config-schema/reading/conform.ts';
import { codeOf, messageOf } from '../../errors.ts';
import { oneLine } from '../../text.ts';
import type { Endpoint } from '../access.ts';
import type { Usage } from '../conversation.ts';
import { type FailureKind, ModelFailure } from '../failure.ts';

/** An error as a provider reported it: with a status, or without one inside a stream. */
export interface ReportedError {
  status?: number;
  headers?: Headers;
  error?: unknown;
  usage?: Usage;
}

/** Carries an error past the SDKs, which drop any that looks like an abort or a time-out. */
export class NoResponse extends Error {
  constructor(readonly reason: unknown) {
    super('No response.');
  }
}

const NO_CREDIT =
  /insufficient_quota|credit.balance|spend_limit|specified \w+ usage limits|insufficient (balance|credits)/i;
const WRONG_KEY = /invalid_api_key|authentication_error|api.key.(not.valid|invalid)|incorrect api key/i;
/** One request is more than the provider takes in a minute. */
const TOO_LARGE = /request too large/i;
const OVERFLOW =
  /context_length_exceeded|exceeds? (the )?(available )?context (window|limit|size)|prompt is too long|maximum (context|prompt) length|input token count|reduce the length|greater than the context length/i;
const LIMIT_TOO_HIGH =
  /max_(completion_|output_)?tokens.*(too large|less than|at most|maximum|range|exceed)/i;
const COUNTS_OUTPUT = /request too large|max_(completion_)?tokens|in the (completion|output)/i;

const NEVER_CONNECTED = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH|UND_ERR_CONNECT_TIMEOUT)$/;
const UNTRUSTED = /CERT|UNABLE_TO_VERIFY|UND_ERR_PRX_TLS|WRONG_VERSION_NUMBER/;
const SILENT = /^UND_ERR_(HEADERS|BODY)_TIMEOUT$/;

export function classifyReported(reported: ReportedError, endpoint: Endpoint): ModelFailure {
  const { status, headers, error, usage } = reported;
  const body = isRecord(error) && isRecord(error.error) ? error.error : error;
  const wording = JSON.stringify(body ?? '');
  const said = oneLine(String((isRecord(body) ? body.message : body) ?? 'no details'), 400);
  // Inside a stream, brokers give the status as the error's code.
  const code = isRecord(body) && typeof body.code === 'number' && body.code >= 400 ? body.code : undefined;
  const kind = kindOf(status ?? code, headers?.get('x-should-retry'), wording);
  const who = `Provider "${endpoint.name}"`;
  const lead: Partial<Record<FailureKind, string>> = {
    key: `${who} refused its key; check api_key`,
    credit: `${who} has no credit left; top up the account`,
    rate_limit: `${who} is limiting requests`,
    unavailable: `${who} has no such model or address; check the model's name and base_url`,
  };
  const message = `${lead[kind] ?? `${who} answered with an error`}${status ? ` (HTTP ${status})` : ''}: ${said}`;
  return new ModelFailure(kind, message, {
    mayBeBilled: status === undefined && kind === 'transient',
    usage,
    retryAfterMs: retryAfter(headers),
    countsOutput: kind === 'context_overflow' && COUNTS_OUTPUT.test(wording),
  });
}

/** Turns whatever an SDK threw into a failure. */
export function classifyThrown(thrown: unknown, endpoint: Endpoint): ModelFailure {
  const reported = thrown as ReportedError;
  if (reported.status !== undefined || reported.error !== undefined) {
    return classifyReported(reported, endpoint);
  }
  let cause = thrown;
  while (cause instanceof Error && cause.cause && !codeOf(cause)) cause = cause.cause;
  if (cause instanceof NoResponse) cause = cause.reason;
  if (cause instanceof ModelFailure) return cause;
  const code = String(codeOf(cause) ?? '');
  if (SILENT.test(code)) return silentReply(endpoint);

  const said = messageOf(cause) || code;
  const connection = `The connection to provider "${endpoint.name}" at ${endpoint.baseUrl}`;
  if (UNTRUSTED.test(code)) {
    const remedy = 'Check base_url, or name the certificate of your own authority in NODE_EXTRA_CA_CERTS.';
    return new ModelFailure('unavailable', `${connection} is not secure: ${oneLine(said)}. ${remedy}`);
  }
  const proxyStatus = /^Proxy response \((\d+)\)/.exec(said)?.[1];
  if (proxyStatus) {
    const message = `${connection} was refused by the proxy (HTTP ${proxyStatus}). Check HTTPS_PROXY.`;
    return new ModelFailure(Number(proxyStatus) >= 500 ? 'transient' : 'unavailable', message);
  }
  if (NEVER_CONNECTED.test(code)) {
    const refused = code === 'ECONNREFUSED';
    return new ModelFailure('transient', `${connection} could not be made: ${said}`, { refused });
  }
  if (code === 'UND_ERR_INVALID_ARG') {
    return new ModelFailure(
      'key',
      `The key of provider "${endpoint.name}" cannot be sent: ${said}. Check api_key.`,
    );
  }
  return new ModelFailure('transient', `${connection} broke off: ${said}`, { mayBeBilled: true });
}

export function brokenReply({ name }: Endpoint, what: string): ModelFailure {
  return new ModelFailure('transient', `The reply from provider "${name}" ${what}.`, { mayBeBilled: true });
}

export function silentReply(endpoint: Endpoint): ModelFailure {
  return brokenReply(endpoint, `was silent for more than ${endpoint.silenceMs / 1000} s`);
}

/** Providers agree on neither status nor code, so the words decide much. */
function kindOf(
  status: number | undefined,
  shouldRetry: string | null | undefined,
  wording: string,
): FailureKind {
  if (status === 402 || NO_CREDIT.test(wording)) return 'credit';
  if (status === 401 || WRONG_KEY.test(wording)) return 'key';
  if (status === 413 || TOO_LARGE.test(wording)) return 'context_overflow';
  if (status === 429) return shouldRetry === 'false' ? 'quota' : 'rate_limit';
  if (OVERFLOW.test(wording)) return 'context_overflow';
  if (LIMIT_TOO_HIGH.test(wording)) return 'output_limit';
  if (status === 403) return /moderation|flagged/i.test(wording) ? 'rejected' : 'key';
  if (status === 404) return 'unavailable';
  if (status === undefined) {
    if (/rate_limit/.test(wording)) return 'rate_limit';
    return /invalid_request|invalid_prompt/.test(wording) ? 'rejected' : 'transient';
  }
  const mayPass = shouldRetry ? shouldRetry === 'true' : status === 408 || status === 409 || status >= 500;
  return mayPass ? 'transient' : 'rejected';
}

function retryAfter(headers: Headers | undefined): number | undefined {
  const header = headers?.get('retry-after') ?? '';
  return [
    Number.parseFloat(headers?.get('retry-after-ms') ?? ''),
    /^[\d.]+$/.test(header) ? Number(header) * 1000 : Math.max(0, Date.parse(header) - Date.now()),
  ].find((ms) => ms >= 0);
}
