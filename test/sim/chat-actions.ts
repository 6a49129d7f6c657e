import { ACCOUNT_ACTIONS } from './actions/accounts.ts';
import { ANSWER_ACTIONS } from './actions/answers.ts';
import { ATTENTION_ACTIONS } from './actions/attention.ts';
import { BOT_ACTIONS } from './actions/bots.ts';
import { CHANNEL_ACTIONS } from './actions/channels.ts';
import { EMOJI_ACTIONS } from './actions/emoji.ts';
import { FILE_ACTIONS } from './actions/files.ts';
import { GROUP_ACTIONS } from './actions/groups.ts';
import { LATER_ACTIONS } from './actions/later.ts';
import { MESSAGE_ACTIONS } from './actions/messages.ts';
import { PREVIEW_ACTIONS } from './actions/previews.ts';
import { RETENTION_ACTIONS } from './actions/retention.ts';
import { SEARCH_ACTIONS } from './actions/search.ts';

/** What people do, each with its weight and whether it needs an existing message. */
export const CHAT_ACTIONS = [
  ...MESSAGE_ACTIONS,
  ...RETENTION_ACTIONS,
  ...ATTENTION_ACTIONS,
  ...LATER_ACTIONS,
  ...GROUP_ACTIONS,
  ...SEARCH_ACTIONS,
  ...ACCOUNT_ACTIONS,
  ...CHANNEL_ACTIONS,
  ...BOT_ACTIONS,
  ...ANSWER_ACTIONS,
  ...FILE_ACTIONS,
  ...EMOJI_ACTIONS,
  ...PREVIEW_ACTIONS,
];
