import type { EventType } from '../../../shared/protocol/bot-names.ts';
import type { Bot } from '../../../shared/protocol/bots.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import { nameOfReaction } from '../../../shared/text/emoji.ts';
import { isImported } from '../../../shared/time/imported.ts';
import { timeOf } from '../../../shared/time/stamp.ts';
import type { Notice } from '../../chat/core/notices.ts';
import type { Fields } from '../fields.ts';
import { appIdOf, TEAM } from '../ids.ts';
import { tsOf } from '../ts.ts';
import { conversationType, type SlackView, toSeconds } from '../view.ts';

const CHANNEL_TYPES = {
  public_channel: 'channel',
  private_channel: 'group',
  im: 'im',
  mpim: 'mpim',
};

const SUBSCRIPTIONS = new Map<unknown, EventType>([
  ['channel', 'message.channels'],
  ['group', 'message.groups'],
  ['im', 'message.im'],
  ['mpim', 'message.mpim'],
]);

/** One event for one bot. */
export interface Callback {
  /** The same on every replica and at every retry, so that a bot can tell a repeat. */
  readonly id: string;
  readonly channel: string;
  /** The message whose text it holds. */
  readonly quotes?: string;
  readonly payload: Fields;
}

/** What the Events API would say of a notice to the bot whose view this is. */
export function callbacksFor(notice: Notice, view: SlackView): Callback[] {
  const { chat, actor } = view;
  if (!('message' in notice.event)) return [];
  const { message } = notice.event;
  // Bots were never told of it, and an import can bring a million that expire at once.
  if (message.expired && isImported(message.id)) return [];
  const wanted = chat.bots.eventsOf(actor.user);
  // Nobody can invite it back to a public channel, so it can still be called by name there.
  const hasLeft = chat.preferences.hasLeft(actor, message.channel);
  const quotes = /^(message\.(posted|edited)|pin\.)/.test(notice.event.kind)
    ? message.id
    : undefined;
  return eventsFor(notice, message, view).flatMap((event, index) => {
    if (!isAmong(wanted, event) || (hasLeft && event.type !== 'app_mention')) return [];
    const id = `Ev${notice.stamp.toUpperCase()}${index}`;
    const payload = {
      type: 'event_callback',
      team_id: TEAM.id,
      api_app_id: appIdOf(actor.user),
      event_id: id,
      event_time: toSeconds(timeOf(notice.stamp).ms),
      authorizations: [
        { team_id: TEAM.id, user_id: actor.user, is_bot: true, is_enterprise_install: false },
      ],
      event: { ...event, event_ts: tsOf(notice.stamp) },
    };
    return { id, channel: message.channel, quotes, payload };
  });
}

function isAmong(wanted: Bot['events'], { type, channel_type }: Fields): boolean {
  if (wanted === 'all') return true;
  const exact = type === 'message' && SUBSCRIPTIONS.get(channel_type);
  return wanted.some((name) => name === type || name === exact);
}

function eventsFor(
  { event, stamp, slack, previous }: Notice,
  message: Message,
  view: SlackView,
): Fields[] {
  const { channel } = message;
  const type = conversationType(view.chat.channels.get(view.actor, channel));
  const place = { channel, channel_type: CHANNEL_TYPES[type] };
  const change = { type: 'message', hidden: true, ts: tsOf(stamp), ...place };
  if (event.kind === 'message.deleted') {
    const previous_message = { ...view.message(message, undefined), subtype: undefined };
    return [
      { ...change, subtype: 'message_deleted', deleted_ts: tsOf(message.id), previous_message },
    ];
  }
  // Its text was erased before the bot came to it.
  if (message.deleted) return [];

  switch (event.kind) {
    case 'message.posted': {
      const posted = { ...view.message(message, slack), ...place };
      const isMention = type !== 'im' && message.mentions?.includes(view.actor.user);
      return isMention ? [posted, { ...posted, type: 'app_mention' }] : [posted];
    }
    case 'message.edited': {
      const versions = {
        message: view.message(message, slack),
        previous_message: view.message(previous?.message ?? message, previous?.slack),
      };
      return [{ ...change, subtype: 'message_changed', ...versions }];
    }
    case 'reaction.added':
    case 'reaction.removed':
      return [
        {
          type: event.kind.replace('.', '_'),
          user: event.user,
          reaction: nameOfReaction(event.emoji),
          item_user: message.author.id,
          item: { type: 'message', channel, ts: tsOf(message.id) },
        },
      ];
    case 'pin.added':
    case 'pin.removed':
      return [
        {
          type: event.kind.replace('.', '_'),
          user: event.user,
          channel_id: channel,
          item: view.pin(message, slack),
        },
      ];
    default:
      return [];
  }
}
