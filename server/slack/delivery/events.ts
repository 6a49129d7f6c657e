import type { EventType } from '../../../shared/protocol/bot-names.ts';
import type { Bot } from '../../../shared/protocol/bots.ts';
import type { Message } from '../../../shared/protocol/messages.ts';
import { nameOfReaction } from '../../../shared/text/emoji.ts';
import { advanceHeads, type Heads } from '../../../shared/time/heads.ts';
import { isImported } from '../../../shared/time/imported.ts';
import { originOf, type Stamp, timeOf } from '../../../shared/time/stamp.ts';
import type { Vector } from '../../../shared/time/vector.ts';
import type { ApiServices } from '../../api/services.ts';
import { actingAs } from '../../chat/core/actor.ts';
import type { Notice } from '../../chat/core/notices.ts';
import type { Follower } from '../../chat/translator.ts';
import type { Fields } from '../fields.ts';
import { appIdOf, TEAM } from '../ids.ts';
import { tsOf } from '../ts.ts';
import { conversationType, SlackView, toSeconds } from '../view.ts';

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

/** One event of the log, as a bot hears of it. Most have no callbacks. */
export interface Step {
  /** Where a bot must go on from, until it has all of these. */
  readonly before: Heads;
  readonly callbacks: readonly Callback[];
}

/**
 * The log, as the Events API tells it to one bot. The log is the queue: a bot that is slow or away
 * costs no more memory, and misses nothing.
 */
export class BotEvents {
  view: SlackView;
  private readonly follower: Follower;
  private readonly heads: Vector;

  constructor(
    private readonly services: Pick<ApiServices, 'chat' | 'publicUrl' | 'logger'>,
    bot: string,
    after: Heads,
  ) {
    this.view = new SlackView(services, actingAs(bot));
    this.follower = services.chat.stream.follow(after, this.view.actor);
    this.heads = new Map(Object.entries(after));
  }

  /** All that has been taken. */
  get passed(): Heads {
    return Object.fromEntries(this.heads);
  }

  hasPassed(heads: Heads): boolean {
    return this.follower.place.hasPassed(heads);
  }

  /** Each is passed only as it is taken. One that was damaged comes once it has been mended. */
  *steps(): Generator<Step> {
    for (const { notices } of this.follower.late()) {
      yield { before: this.passed, callbacks: this.render(notices) };
    }
    for (const { event, notices } of this.follower.next()) {
      const before = this.passed;
      advanceHeads(this.heads, originOf(event.stamp), event.seq, event.deps);
      yield { before, callbacks: this.render(notices) };
    }
  }

  /** Since it was made, the bot may have been removed from the channel, or the text erased. */
  stands({ channel, quotes }: Callback): boolean {
    const { chat, actor } = this.view;
    return (
      chat.rule.canRead(actor, channel) && !(quotes && chat.history.isDeleted(channel, quotes))
    );
  }

  /** One event that cannot be shown must not stop the replica, or the events after it. */
  private render(notices: readonly Notice[]): Callback[] {
    return notices.flatMap((notice) => {
      try {
        return callbacksFor(notice, this.view);
      } catch (err) {
        this.services.logger.error({ err, stamp: notice.stamp }, 'A Slack event was skipped');
        return [];
      }
    });
  }
}

/** What the Events API would say of a notice to the bot whose view this is. */
function callbacksFor(notice: Notice, view: SlackView): Callback[] {
  const { chat, actor } = view;
  const { event: news, stamp } = notice;
  const wanted = chat.bots.eventsOf(actor.user);
  if (news.kind === 'agent.stopped') {
    const { channel, thread, user, answers } = news;
    const about = {
      channel,
      user,
      thread_ts: tsOf(thread),
      streaming_message_ts: answers.map(tsOf),
    };
    const event = { type: 'agent_session_stopped', ...about };
    return isAmong(wanted, event) ? [{ ...callbackOf(stamp, 0, event, view), channel }] : [];
  }
  if (!('message' in news)) return [];
  const { message } = news;
  // Bots were never told of it, and an import can bring a million that expire at once.
  if (message.expired && isImported(message.id)) return [];
  // Nobody can invite it back to a public channel, so it can still be called by name there.
  const hasLeft = chat.preferences.hasLeft(actor, message.channel);
  const quotes = /^(message\.(posted|edited)|pin\.)/.test(news.kind) ? message.id : undefined;
  return eventsFor(notice, message, view).flatMap((event, index) => {
    if (!isAmong(wanted, event) || (hasLeft && event.type !== 'app_mention')) return [];
    return { ...callbackOf(stamp, index, event, view), channel: message.channel, quotes };
  });
}

function callbackOf(
  stamp: Stamp,
  index: number,
  event: Fields,
  { actor }: SlackView,
): Pick<Callback, 'id' | 'payload'> {
  const id = `Ev${stamp.toUpperCase()}${index}`;
  const payload = {
    type: 'event_callback',
    team_id: TEAM.id,
    api_app_id: appIdOf(actor.user),
    event_id: id,
    event_time: toSeconds(timeOf(stamp).ms),
    authorizations: [
      { team_id: TEAM.id, user_id: actor.user, is_bot: true, is_enterprise_install: false },
    ],
    event: { ...event, event_ts: tsOf(stamp) },
  };
  return { id, payload };
}

/**
 * In Slack a person opens an assistant's thread, and then writes in it. Here a direct message does
 * both. That changes the message's event, so it is only for a bot that asks for these by name.
 */
function opensAssistantThread({ thread, author }: Message, { chat, actor }: SlackView): boolean {
  const wanted = chat.bots.eventsOf(actor.user);
  return (
    !thread &&
    author.id !== actor.user &&
    wanted !== 'all' &&
    wanted.includes('assistant_thread_started')
  );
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
      if (type === 'im' && opensAssistantThread(message, view)) {
        const thread_ts = tsOf(message.id);
        const assistant_thread = {
          user_id: message.author.id,
          channel_id: channel,
          thread_ts,
          context: {},
        };
        return [
          { type: 'assistant_thread_started', assistant_thread },
          { ...posted, thread_ts },
        ];
      }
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
