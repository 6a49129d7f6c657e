import { ERROR_STATUS, messageOf, type ErrorCode } from '../protocol/errors.ts';

/** What can go wrong on the client's side of the wire. */
type ClientErrorCode = 'unreachable' | 'bad_response' | 'outcome_unknown' | 'closed';

/** How versions of OpenSSL say that the answer was plain HTTP. */
const NOT_TLS = /wrong version number|packet length too long/;

/** Why a call failed. The message names the cause and is fit to show to a person. */
export class CausewayError extends Error {
  override readonly name = 'CausewayError';
  /** The HTTP status of a replica's refusal. Absent when no replica answered. */
  readonly status: number | undefined;
  readonly retryAfterMs: number | undefined;

  constructor(
    /** Open-ended, because a newer replica may know codes that this client does not. */
    readonly code: ErrorCode | ClientErrorCode | (string & {}),
    message: string,
    details: { status?: number; retryAfterMs?: number; cause?: unknown } = {},
  ) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    const statuses: Partial<Record<string, number>> = ERROR_STATUS;
    this.status = details.status ?? statuses[code];
    this.retryAfterMs = details.retryAfterMs;
  }
}

export function closedError(): CausewayError {
  return new CausewayError('closed', 'The client was closed');
}

/** `fetch` says only "fetch failed", and keeps the reason at the end of a chain of causes. */
export function rootCause(error: unknown): unknown {
  if (error instanceof AggregateError) return rootCause(error.errors[0]);
  return error instanceof Error && error.cause ? rootCause(error.cause) : error;
}

export function unreachableError(url: string, cause: unknown): CausewayError {
  const found = messageOf(rootCause(cause));
  const reason = NOT_TLS.test(found) ? 'it does not speak HTTPS; try http://' : found;
  return new CausewayError('unreachable', `Cannot reach ${url}: ${reason}`, { cause });
}

export function badResponseError(url: string, what: string): CausewayError {
  return new CausewayError('bad_response', `${url} does not answer as a Causeway replica: ${what}`);
}

/** No replica answered, so the request may or may not have been carried out. */
export function isSilence({ code }: CausewayError): boolean {
  return code === 'unreachable' || code === 'bad_response';
}

/** The replica cannot follow on from what this client has seen. */
export function isBehind({ code }: CausewayError): boolean {
  return code === 'replica_behind' || code === 'invalid_cursor';
}

/** The token will never work again. */
export function endsSession({ code, status }: CausewayError): boolean {
  return status === 401 && code !== 'wrong_password';
}

/** The same request may succeed later, or on another replica. */
export function isTransient(error: CausewayError): boolean {
  return isSilence(error) || isBehind(error) || [408, 429, 503].includes(error.status ?? 0);
}
