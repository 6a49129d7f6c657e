import { z } from 'zod';
import type { Scheduled } from '../../../shared/protocol/later.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { keySchema } from '../../../shared/protocol/messages.ts';
import { SECOND_MS } from '../../../shared/time/durations.ts';
import { flagArgument, parseArguments, textArgument } from '../arguments.ts';
import { readContent } from '../content.ts';
import { SlackRefusal } from '../errors.ts';
import { botIdOf } from '../ids.ts';
import { toMrkdwn } from '../text/to-mrkdwn.ts';
import { awaitTs, channelOf, destination, messageAt, type Methods } from './call.ts';
import { pageOf, pagingSchema } from './paging.ts';

const secondsArgument = z.coerce.number().optional();

const scheduleSchema = z.object({
  channel: textArgument.optional(),
  post_at: secondsArgument.catch(undefined),
  thread_ts: textArgument.optional(),
  reply_broadcast: flagArgument.default(false),
  client_msg_id: keySchema.optional(),
});
const listSchema = pagingSchema.extend({
  channel: textArgument.optional(),
  oldest: secondsArgument,
  latest: secondsArgument,
});
const deleteSchema = z.object({ scheduled_message_id: textArgument });

const secondsOf = (iso: string): number => Math.floor(Date.parse(iso) / SECOND_MS);

export const scheduledMethods: Methods = {
  'chat.scheduleMessage': {
    writes: true,
    errors: { message_not_found: 'thread_not_found' },
    async run(call) {
      const { chat, actor, view, fields } = call;
      const { post_at, thread_ts, ...asked } = parseArguments(scheduleSchema, fields);
      if (post_at === undefined)
        throw new SlackRefusal('invalid_time', 'Send "post_at" in Unix seconds');
      const at = Math.round(post_at * SECOND_MS);
      const aheadMs = at - call.nowMs();
      if (aheadMs <= 0) throw new SlackRefusal('time_in_past', 'post_at is in the past');
      if (aheadMs > LIMITS.aheadMs)
        throw new SlackRefusal('time_too_far', 'post_at is too far ahead');
      await awaitTs(call, thread_ts);
      const { content } = readContent(fields, view.names, { hasControls: view.isBot });
      const channel = await destination(call, asked.channel);
      const replyTo = thread_ts && messageAt(call, channel, thread_ts).id;
      const draft = {
        ...content,
        replyTo,
        broadcast: asked.reply_broadcast,
        key: asked.client_msg_id,
      };
      const { scheduled } = await chat.scheduled.add(actor, channel.id, draft, at);
      const author = { user: actor.user, bot_id: view.isBot ? botIdOf(actor.user) : undefined };
      return {
        scheduled_message_id: scheduled.id,
        channel: scheduled.channel,
        post_at: secondsOf(scheduled.at),
        message: { type: 'message', text: '', ...content.slack, ...author },
      };
    },
  },

  'chat.scheduledMessages.list': {
    errors: { channel_not_found: 'invalid_channel' },
    run(call) {
      const {
        channel,
        oldest = 0,
        latest = Infinity,
        ...paging
      } = parseArguments(listSchema, call.fields);
      const only = channel && channelOf(call, channel).id;
      const all = [...call.chat.scheduled.list(call.actor)].sort((a, b) => (a.id < b.id ? -1 : 1));
      const read = (lastId: string, limit: number): Scheduled[] =>
        all.filter(({ id }) => id > lastId).slice(0, limit);
      return pageOf(
        'scheduled_messages',
        read,
        paging,
        ({ id, channel, at, changedAt, text, failure }) => {
          const post_at = secondsOf(at);
          if (failure || (only && channel !== only) || post_at < oldest || post_at > latest) return;
          const mrkdwn = toMrkdwn(text, { names: call.view.names, linksBroadcasts: true });
          return {
            id,
            channel_id: channel,
            post_at,
            date_created: secondsOf(changedAt),
            text: mrkdwn,
          };
        },
      );
    },
  },

  'chat.deleteScheduledMessage': {
    writes: true,
    errors: { not_found: 'invalid_scheduled_message_id' },
    async run({ chat, actor, fields }) {
      await chat.scheduled.cancel(actor, parseArguments(deleteSchema, fields).scheduled_message_id);
      return {};
    },
  },
};
