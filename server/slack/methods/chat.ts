import { z } from 'zod';
import { keySchema } from '../../../shared/protocol/messages.ts';
import { flagArgument, parseArguments, textArgument } from '../arguments.ts';
import { readContent, readLayout } from '../content.ts';
import { SlackRefusal } from '../errors.ts';
import { tsOf } from '../ts.ts';
import { awaitTs, destination, locate, messageAt, type Methods } from './call.ts';

const postSchema = z.object({
  channel: textArgument.optional(),
  thread_ts: textArgument.optional(),
  reply_broadcast: flagArgument.default(false),
  client_msg_id: keySchema.optional(),
});
const ephemeralSchema = postSchema.extend({ user: textArgument });
const targetSchema = z.object({ channel: textArgument.optional(), ts: textArgument.optional() });
const permalinkSchema = targetSchema.extend({ message_ts: textArgument.optional() });

const CUT_WARNING = {
  warning: 'message_truncated',
  response_metadata: { warnings: ['message_truncated'] },
};

export const chatMethods: Methods = {
  'chat.postMessage': {
    writes: true,
    errors: { message_not_found: 'thread_not_found' },
    async run(call) {
      const { chat, actor, view, fields } = call;
      const { channel: reference, thread_ts, ...asked } = parseArguments(postSchema, fields);
      await awaitTs(call, thread_ts);
      const { content, ...read } = readContent(fields, view.names, { hasControls: view.isBot });
      const channel = await destination(call, reference);
      const replyTo = thread_ts && messageAt(call, channel, thread_ts).id;
      const { reply_broadcast: broadcast, client_msg_id: key } = asked;
      const post = { ...content, replyTo, broadcast, key };
      const { message } = await chat.messages.post(actor, channel.id, post);
      return {
        channel: message.channel,
        ts: tsOf(message.id),
        message: view.message(message, content.slack),
        ...((read.isCut || read.isShownCut) && CUT_WARNING),
      };
    },
  },

  'chat.postEphemeral': {
    writes: true,
    errors: { message_not_found: 'thread_not_found', user_not_found: 'user_not_in_channel' },
    async run(call) {
      const { chat, actor, view, fields } = call;
      const { channel: reference, user, thread_ts } = parseArguments(ephemeralSchema, fields);
      await awaitTs(call, thread_ts);
      const { content } = readContent(fields, view.names, { hasControls: true });
      const channel = await destination(call, reference);
      const thread = thread_ts && messageAt(call, channel, thread_ts).id;
      return {
        message_ts: tsOf(chat.ephemerals.post(actor, channel.id, { user, thread }, content).id),
      };
    },
  },

  'chat.update': {
    writes: true,
    errors: { forbidden: 'cant_update_message' },
    async run(call) {
      const { chat, actor, view, fields } = call;
      const { channel, ts } = parseArguments(targetSchema, fields);
      const old = await locate(call, channel, ts);
      const kept = readLayout(chat.history.slackLayout(actor, old.id));
      // As in Slack, what is left out stays, but new text takes the place of old blocks.
      const hasText = Boolean(fields.text || fields.markdown_text);
      const merged = {
        ...fields,
        text: fields.text ?? view.message(old, kept).text,
        blocks: fields.blocks ?? (hasText ? undefined : kept.blocks),
        attachments: fields.attachments ?? kept.attachments,
        metadata: fields.metadata ?? kept.metadata,
        username: old.displayName,
      };
      const { content, isCut } = readContent(merged, view.names, { hasControls: view.isBot });
      if (isCut) throw new SlackRefusal('msg_too_long', 'The text is too long');
      const slack = { ...content.slack, titles: kept.titles };
      const message = view.message(
        await chat.messages.edit(actor, old.id, { ...content, slack }),
        slack,
      );
      return { channel: old.channel, ts: message.ts, text: message.text, message };
    },
  },

  'chat.delete': {
    writes: true,
    errors: { forbidden: 'cant_delete_message' },
    async run(call) {
      const { channel, ts } = parseArguments(targetSchema, call.fields);
      const message = await locate(call, channel, ts);
      await call.chat.messages.delete(call.actor, message.id);
      return { channel: message.channel, ts: tsOf(message.id) };
    },
  },

  'chat.getPermalink': {
    async run(call) {
      const { channel: reference, message_ts } = parseArguments(permalinkSchema, call.fields);
      const message = await locate(call, reference, message_ts);
      return { channel: message.channel, permalink: call.view.permalink(message) };
    },
  },
};
