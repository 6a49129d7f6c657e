import { z } from 'zod';
import { counted } from '../wording.ts';

/** Every error code, with the HTTP status that carries it. */
export const ERROR_STATUS = {
  invalid_request: 400,
  invalid_json: 400,
  invalid_frame: 400,
  invalid_cursor: 400,
  invalid_invite: 400,
  sign_on_failed: 400,
  passkey_failed: 400,
  invalid_ticket: 400,
  missing_token: 401,
  invalid_token: 401,
  token_revoked: 401,
  account_deactivated: 401,
  wrong_password: 401,
  forbidden: 403,
  passkey_required: 403,
  passkey_missing: 403,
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
  answer_ended: 409,
  answer_stopped: 409,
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

/** How zod's own messages begin. Any other was written for its schema, and stands. */
const STOCK_MESSAGE = /^(?:Invalid|Too (?:big|small)|Unrecognized)\b/;

const KINDS: Readonly<Record<string, string>> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
};
const FORMATS: Readonly<Record<string, string>> = {
  url: 'a web address',
  date: 'a date, as in 2030-01-31',
  datetime: 'a time, as in 2030-01-31T09:00:00Z',
};

function bounded(word: string, limit: number | bigint, origin: string): string {
  const unit = { string: 'character', array: 'item' }[origin];
  return unit ? `must have ${word} ${counted(Number(limit), unit)}` : `must be ${word} ${limit}`;
}

export function inPlainWords(issue: z.core.$ZodIssue): string {
  if (!STOCK_MESSAGE.test(issue.message)) return issue.message;
  switch (issue.code) {
    case 'invalid_type':
      if (issue.message.endsWith('received undefined')) return 'is missing';
      return `must be ${KINDS[issue.expected] ?? 'an object'}`;
    case 'too_small':
      if (issue.minimum === 1 && ['string', 'array'].includes(issue.origin))
        return 'must not be empty';
      return bounded(issue.inclusive === false ? 'over' : 'at least', issue.minimum, issue.origin);
    case 'too_big':
      return bounded(issue.inclusive === false ? 'under' : 'at most', issue.maximum, issue.origin);
    case 'invalid_value':
      return `must be ${issue.values.map((value) => JSON.stringify(value)).join(' or ')}`;
    case 'unrecognized_keys':
      return `there is no field ${issue.keys.map((key) => JSON.stringify(key)).join(' or ')}`;
    case 'invalid_format':
      return `must be ${FORMATS[issue.format] ?? 'written in another form'}`;
    default:
      return 'is not something that is allowed here';
  }
}

/** The first thing wrong with an input, as "where: what". */
export function describeIssue({ issues: [issue] }: z.ZodError): string {
  if (!issue) return 'invalid input';
  const what = inPlainWords(issue);
  return issue.path.length > 0 ? `${issue.path.join('.')}: ${what}` : what;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
