import { z } from 'zod';

/** Every error code, with the HTTP status that carries it. */
export const ERROR_STATUS = {
  invalid_request: 400,
  invalid_json: 400,
  invalid_frame: 400,
  invalid_cursor: 400,
  invalid_invite: 400,
  sign_on_failed: 400,
  invalid_ticket: 400,
  missing_token: 401,
  invalid_token: 401,
  token_revoked: 401,
  account_deactivated: 401,
  wrong_password: 401,
  forbidden: 403,
  url_expired: 403,
  not_found: 404,
  channel_not_found: 404,
  message_not_found: 404,
  file_not_found: 404,
  user_not_found: 404,
  command_not_found: 404,
  hello_timeout: 408,
  request_timeout: 408,
  name_taken: 409,
  channel_archived: 409,
  message_deleted: 409,
  user_not_in_channel: 409,
  ticket_expired: 410,
  ticket_used: 410,
  too_large: 413,
  unsupported_media_type: 415,
  invalid_range: 416,
  // Not a 503: the bot may have acted, so a client must not try again by itself.
  bot_unavailable: 424,
  provider_failed: 424,
  rate_limited: 429,
  internal_error: 500,
  // A 503 promises that nothing was written, so any client may retry it.
  replica_behind: 503,
  overloaded: 503,
  slow_client: 503,
  storage_failed: 503,
  stopping: 503,
} as const;

export type ErrorCode = keyof typeof ERROR_STATUS;

export const errorResponseSchema = z.object({
  error: z.object({ code: z.string(), message: z.string() }),
});

/** A request that was understood and turned down. Its message is for the person who made it. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }
}

/** The first thing wrong with an input, as "where: what". */
export function describeIssue({ issues: [issue] }: z.ZodError): string {
  if (!issue) return 'invalid input';
  const what = issue.message
    .replace(/^Invalid input: /, '')
    .replace(/^expected \w+, received undefined$/, 'is missing');
  return issue.path.length > 0 ? `${issue.path.join('.')}: ${what}` : what;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
