import { parseJson } from '../json.ts';
import { AFTER_HEADER, CURSOR_HEADER } from '../protocol/http.ts';
import { CausewayError, badResponseError, unreachableError } from './errors.ts';
import type { Platform } from './platform.ts';

export interface HttpRequest {
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  readonly path: string;
  readonly query?: Readonly<Record<string, string | number | boolean | undefined>>;
  readonly body?: object;
}

export interface HttpAnswer {
  readonly body: object;
  readonly cursor: string;
}

/** A template tag that keeps each value within one segment of the path. */
export function path(parts: TemplateStringsArray, ...values: string[]): string {
  return String.raw(parts, ...values.map(encodeURIComponent));
}

export function parseObject(text: string): object | undefined {
  const value = parseJson(text);
  return typeof value === 'object' && value !== null ? value : undefined;
}

/** One request to one replica. Every failure is a `CausewayError`. */
export async function exchange(
  fetch: Platform['fetch'],
  url: string,
  request: HttpRequest,
  { token, after, signal }: { token?: string; after: string; signal: AbortSignal },
): Promise<HttpAnswer> {
  // A URL drops such a segment even when it is escaped, and would then address some other route.
  if (/\/\.{0,2}(\/|$)/.test(request.path)) {
    throw new CausewayError('invalid_request', 'A name or an ID cannot be empty, "." or ".."');
  }
  const init: RequestInit = {
    method: request.method,
    headers: {
      ...(token && { Authorization: `Bearer ${token}` }),
      ...(after && { [AFTER_HEADER]: after }),
      ...(request.body && { 'Content-Type': 'application/json' }),
    },
    body: request.body && JSON.stringify(request.body),
    // A redirect would turn a POST into a GET, whose success would pass for the POST's.
    redirect: 'manual',
    signal,
  };
  let response: Response;
  let body: object | undefined;
  try {
    response = await fetch(url + request.path + queryString(request), init);
    body = parseObject(await response.text());
  } catch (error) {
    throw unreachableError(url, error);
  }
  const cursor = response.headers.get(CURSOR_HEADER);
  if (response.ok && body && cursor !== null) return { body, cursor };
  throw refusalIn(url, response, body);
}

export function queryString({ query = {} }: Pick<HttpRequest, 'query'>): string {
  const parameters = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) {
    if (value !== undefined) parameters.set(name, String(value));
  }
  const text = parameters.toString();
  return text && `?${text}`;
}

export function refusalIn(
  url: string,
  { status, headers }: Response,
  body: unknown,
): CausewayError {
  const { code, message } = (body as { error?: Record<string, unknown> } | undefined)?.error ?? {};
  const details = { status, retryAfterMs: Number(headers.get('Retry-After')) * 1000 || undefined };
  if (typeof code === 'string' && typeof message === 'string') {
    return new CausewayError(code, message, details);
  }
  // These come from a proxy in front of the replica.
  if (status === 413) return new CausewayError('too_large', 'The request is too large');
  if (status === 429) return new CausewayError('rate_limited', 'Too many requests', details);
  if (status >= 500) return unreachableError(url, `HTTP ${status}`);
  const location = headers.get('Location');
  return badResponseError(url, location ? `it redirects to ${location}` : `HTTP ${status}`);
}
