import type { JsonObject } from './json.js';

export type ErrorCode =
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'NOT_FOUND'
  | 'CONFLICT'
  | 'BAD_USER_INPUT'
  | 'RATE_LIMITED'
  | 'LIMIT_EXCEEDED'
  | 'UNAVAILABLE';

/** An error meant for the caller. Any other error is masked. */
export class GrantorError extends Error {
  override readonly name = 'GrantorError';

  constructor(
    readonly code: ErrorCode,
    /** Finer than the code, such as `security.role.in_use`. */
    readonly id: string,
    message: string,
    /** Joins `code` and `id` in the GraphQL error's extensions. */
    readonly details: JsonObject = {},
  ) {
    super(message);
  }
}

export function badInput(message: string, id = 'api.assert.invalid_argument'): GrantorError {
  return new GrantorError('BAD_USER_INPUT', id, message);
}

export function notFound(kind: string, id: string): GrantorError {
  return new GrantorError('NOT_FOUND', `security.${kind}.not_found`, `There is no ${kind} ${quote(id)}.`);
}

/** `limit` is the name of the setting that was passed. */
export function limitExceeded(limit: string, maximum: number, what: string): GrantorError {
  const message = `${what} is over the limit of ${maximum} (${limit}).`;
  return new GrantorError('LIMIT_EXCEEDED', 'api.limit.exceeded', message, { limit, maximum });
}

/** Someone's text, safe and short enough to stand in a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 120 ? `${text.slice(0, 120)}…` : text);
}
