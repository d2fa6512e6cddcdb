/**
 * - `invalid`: bad input or configuration; nothing was spent or changed.
 * - `refused`: the request made sense but could not be carried out.
 */
export type ErrorKind = 'invalid' | 'refused';

/** An error written for the user: what happened, where, and what to do. */
export class TeamworkError extends Error {
  constructor(
    readonly kind: ErrorKind,
    message: string,
  ) {
    super(message);
  }
}

export function invalid(message: string): TeamworkError {
  return new TeamworkError('invalid', message);
}

export function refused(message: string): TeamworkError {
  return new TeamworkError('refused', message);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}
