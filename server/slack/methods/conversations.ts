import { z } from 'zod';
import type { Channel } from '../../../shared/protocol/channels.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { foldName, nameSchema } from '../../../shared/protocol/fields.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { flagArgument, listArgument, parseArguments, textArgument } from '../arguments.ts';
import { SlackRefusal } from '../errors.ts';
import { conversationType } from '../view.ts';
import { channelOf } from './locate.ts';
import type { Call, Methods } from './method.ts';
import { pageOf, pagingSchema } from './paging.ts';

const TYPES = ['public_channel', 'private_channel', 'mpim', 'im'];

const listSchema = pagingSchema.extend({
  types: listArgument.default(['public_channel']),
  exclude_archived: flagArgument.default(false),
});
const channelSchema = z.object({ channel: textArgument.optional() });
const openSchema = channelSchema.extend({ users: listArgument.default([]) });
const createSchema = z.object({
  name: textArgument.default(''),
  is_private: flagArgument.default(false),
});

const namedChannel = (call: Call): Channel =>
  channelOf(call, parseArguments(channelSchema, call.fields).channel);

export const conversationMethods: Methods = {
  'conversations.list': {
    run({ chat, actor, view, fields }) {
      const { types, exclude_archived, ...paging } = parseArguments(listSchema, fields);
      if (!types.every((type) => TYPES.includes(type))) {
        throw new SlackRefusal('invalid_types', `types may hold ${TYPES.join(', ')}`);
      }
      const wanted = chat.channels
        .list(actor)
        .filter(
          (one) => types.includes(conversationType(one)) && !(exclude_archived && one.archived),
        );
      const { items, next } = pageOf(wanted, paging);
      return { channels: items.map((channel) => view.conversation(channel)), ...next };
    },
  },

  'conversations.info': {
    run: (call) => ({ channel: call.view.conversation(namedChannel(call)) }),
  },

  'conversations.members': {
    run(call) {
      const members = call.view.members(namedChannel(call)).map((id) => ({ id }));
      const { items, next } = pageOf(members, parseArguments(pagingSchema, call.fields));
      return { members: items.map(({ id }) => id), ...next };
    },
  },

  // Everyone is in every public channel, and nobody can let themselves into a private one.
  'conversations.join': {
    run(call) {
      const channel = namedChannel(call);
      if (channel.archived) throw new Refusal('channel_archived', 'That channel is archived');
      return { channel: call.view.conversation(channel) };
    },
  },

  'conversations.create': {
    writes: true,
    async run({ chat, actor, view, fields }) {
      const { name, is_private } = parseArguments(createSchema, fields);
      const request = { name: checkedName(name), private: is_private };
      const { channel, created } = await chat.channels.create(actor, request);
      if (!created) throw new Refusal('name_taken', `There is already a #${channel.name}`);
      return { channel: view.conversation(channel) };
    },
  },

  'conversations.open': {
    writes: true,
    errors: { invalid_request: 'invalid_user_combination' },
    async run(call) {
      const { channel: reference, users } = parseArguments(openSchema, call.fields);
      if (!reference && users.length === 0) {
        throw new SlackRefusal('users_list_not_supplied', 'Send "users" or "channel"');
      }
      if (users.length > LIMITS.directMessageUsers) {
        throw new SlackRefusal('too_many_users', `Send at most ${LIMITS.directMessageUsers} users`);
      }
      const { channel, created } = reference
        ? { channel: channelOf(call, reference), created: false }
        : await call.chat.channels.openDirect(call.actor, users);
      const repeat = !created && { no_op: true, already_open: true };
      return { channel: call.view.conversation(channel), ...repeat };
    },
  },
};

function checkedName(typed: string): string {
  const { data: name, error } = nameSchema.safeParse(typed);
  if (!error) return name;
  const { length } = foldName(typed);
  const fault = length === 0 ? 'required' : length > LIMITS.nameChars ? 'maxlength' : 'specials';
  throw new SlackRefusal(`invalid_name_${fault}`, `name: ${error.issues[0]?.message}`);
}
