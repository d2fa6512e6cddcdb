import type { Usage } from './conversation.ts';

export type FailureKind =
  /** Worth another try: an outage, or a stream that broke or fell silent. */
  | 'transient'
  | 'rate_limit'
  | 'key'
  | 'credit'
  /** A quota or a subscription has run out. */
  | 'quota'
  /** The model is not where the configuration says: a wrong name, address, proxy or certificate. */
  | 'unavailable'
  | 'context_overflow'
  /** The output limit is above what the model allows. */
  | 'output_limit'
  /** The provider will never take this request. */
  | 'rejected';

export interface FailureDetails {
  /** The provider may have worked on the request, and so may bill it. */
  mayBeBilled?: boolean;
  usage?: Usage;
  retryAfterMs?: number;
  /** Nothing listens at the address. */
  refused?: boolean;
  /** The request was too large with its output limit counted in, so a lower limit may do. */
  countsOutput?: boolean;
}

/** No call waits longer than this for a provider that asks it to. */
export const LONGEST_WAIT_MS = 120_000;

/** A model call that gave no reply. */
export class ModelFailure extends Error {
  constructor(
    readonly kind: FailureKind,
    message: string,
    readonly details: FailureDetails = {},
  ) {
    super(message);
  }

  /** The fault lies with this request, and says nothing about the next. */
  get concernsRequest(): boolean {
    return this.kind === 'rejected' || this.kind === 'context_overflow' || this.kind === 'output_limit';
  }
}
