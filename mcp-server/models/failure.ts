import type { Usage } from './conversation.ts';

export type FailureKind =
  /** Worth another try: an outage, or a stream that broke or fell silent. */
  | 'transient'
  | 'rate_limit'
  | 'key'
  | 'credit'
  /** A quota or a subscription has run out. */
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
}

/** A model call that gave no reply. */
export class ModelFailure extends Error {
  constructor(
    readonly kind: FailureKind,
    message: string,
    readonly details: FailureDetails = {},
  ) {
    super(message);
  }
}
