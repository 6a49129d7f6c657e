import { Refusal, type ErrorCode } from '../../shared/protocol/errors.ts';

/** A refusal that Slack has a more exact name for than our own code gives. */
export class SlackRefusal extends Refusal {
  constructor(
    readonly slackCode: string,
    message: string,
  ) {
    super('invalid_request', message);
  }
}

export type Renames = Partial<Record<ErrorCode, string>>;

/** Codes that are not here are the same in Slack, or have no counterpart. */
const SLACK_CODES: Renames = {
  invalid_request: 'invalid_arguments',
  missing_token: 'not_authed',
  invalid_token: 'invalid_auth',
  account_deactivated: 'account_inactive',
  forbidden: 'restricted_action',
  channel_archived: 'is_archived',
  message_deleted: 'message_not_found',
  too_large: 'msg_too_long',
  rate_limited: 'ratelimited',
};

export function slackCodeOf(refusal: Refusal): string {
  if (refusal instanceof SlackRefusal) return refusal.slackCode;
  return SLACK_CODES[refusal.code] ?? refusal.code;
}

/** Runs `work`, giving its refusals the names that one method has for them. */
export async function renaming<T>(renames: Renames, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof Refusal) || error instanceof SlackRefusal) throw error;
    const slackCode = renames[error.code];
    throw slackCode ? new SlackRefusal(slackCode, error.message) : error;
  }
}
