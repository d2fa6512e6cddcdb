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

/** Providers agree on neither status nor code, so the words decide first. */
const BY_WORDING: [FailureKind, RegExp][] = [
  [
    'credit',
    /insufficient_quota|credit.balance|spend_limit|specified \w+ usage limits|insufficient (balance|credits)/i,
  ],
  ['key', /invalid_api_key|authentication_error|api.key.(not.valid|invalid)|incorrect api key/i],
  [
    'context_overflow',
    /context_length_exceeded|exceeds the context window|prompt is too long|maximum context length|input token count|reduce the length|greater than the context length|request too large/i,
  ],
  ['output_limit', /max_(completion_|output_)?tokens.*(too large|less than|at most|maximum|range|exceed)/i],
];

const NEVER_CONNECTED =
  /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH|UND_ERR_CONNECT_TIMEOUT)$|CERT|TLS|SSL/;

export function classifyReported(
  { status, headers, error, usage }: ReportedError,
  endpoint: Endpoint,
): ModelFailure {
  const body = isRecord(error) && isRecord(error.error) ? error.error : error;
  const wording = JSON.stringify(body ?? '');
  const said = oneLine(String((isRecord(body) ? body.message : body) ?? 'no details'), 400);
  const worded = BY_WORDING.find(([, pattern]) => pattern.test(wording))?.[0];
  const kind = worded ?? byStatus(status, headers?.get('x-should-retry'), wording);
  const who = `Provider "${endpoint.name}"`;
  const lead: Partial<Record<FailureKind, string>> = {
    key: `${who} refused its key; check api_key`,
    credit: `${who} has no credit left; top up the account`,
    rate_limit: `${who} is limiting requests`,
  };
  const message = `${lead[kind] ?? `${who} answered with an error`}${status ? ` (HTTP ${status})` : ''}: ${said}`;
  const mayBeBilled = status === undefined && kind === 'transient';
  return new ModelFailure(kind, message, { mayBeBilled, usage, retryAfterMs: retryAfter(headers) });
}

/** Turns whatever an SDK threw into a failure. */
export function classifyThrown(thrown: unknown, endpoint: Endpoint): ModelFailure {
  if (thrown instanceof ModelFailure) return thrown;
  const reported = thrown as ReportedError;
  if (reported.status !== undefined || reported.error !== undefined)
    return classifyReported(reported, endpoint);
  let cause = thrown;
  while (cause instanceof Error && cause.cause && !codeOf(cause)) cause = cause.cause;
  const reached = !NEVER_CONNECTED.test(codeOf(cause) ?? '');
  const what = reached ? 'broke off' : 'could not be made';
  const message = `The connection to provider "${endpoint.name}" at ${endpoint.baseUrl} ${what}: ${messageOf(cause) || codeOf(cause)}`;
  return new ModelFailure('transient', message, { mayBeBilled: reached });
}

function byStatus(
  status: number | undefined,
  shouldRetry: string | null | undefined,
  wording: string,
): FailureKind {
  if (status === 401 || status === 403) return 'key';
  if (status === 402) return 'credit';
  if (status === 413) return 'context_overflow';
  if (shouldRetry === 'false') return 'rejected';
  if (status === 429 || (status === undefined && /rate_limit/.test(wording))) return 'rate_limit';
  if (status === undefined) return /invalid_request|invalid_prompt/.test(wording) ? 'rejected' : 'transient';
  return shouldRetry === 'true' || status === 408 || status === 409 || status >= 500
    ? 'transient'
    : 'rejected';
}

function retryAfter(headers: Headers | undefined): number | undefined {
  const header = headers?.get('retry-after') ?? '';
  return [
    Number.parseFloat(headers?.get('retry-after-ms') ?? ''),
    /^[\d.]+$/.test(header) ? Number(header) * 1000 : Math.max(0, Date.parse(header) - Date.now()),
  ].find((ms) => ms >= 0);
}
