import { z } from 'zod';
import type { Channel } from '../../../shared/protocol/channels.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { flagArgument, listArgument, parseArguments, textArgument } from '../arguments.ts';
import { SlackRefusal } from '../errors.ts';
import { conversationType } from '../view.ts';
import { channelOf, namedChannel } from './locate.ts';
import type { Methods } from './method.ts';
import { among, everyone, pageOf, pagingSchema } from './paging.ts';

const KINDS = new Map<string, Channel['kind']>([
  ['public_channel', 'public'],
  ['private_channel', 'private'],
  ['mpim', 'direct'],
  ['im', 'direct'],
]);

const listSchema = pagingSchema.extend({
  types: listArgument.default(['public_channel']),
  exclude_archived: flagArgument.default(false),
});
const openSchema = z.object({ channel: textArgument.optional(), users: listArgument.default([]) });

export const conversationMethods: Methods = {
  'conversations.list': {
    run({ chat, actor, view, fields }) {
      const { types, exclude_archived, ...paging } = parseArguments(listSchema, fields);
      if (!types.every((type) => KINDS.has(type))) {
        throw new SlackRefusal('invalid_types', `types may hold ${[...KINDS.keys()].join(', ')}`);
      }
      const kinds = types.flatMap((type) => KINDS.get(type) ?? []);
      const { items, next } = pageOf(among(chat.channels.ids(actor, kinds)), paging, ({ id }) => {
        const one = chat.channels.get(actor, id);
        const isWanted =
          types.includes(conversationType(one)) && !(exclude_archived && one.archived);
        return isWanted ? view.conversation(one) : undefined;
      });
      return { channels: items, ...next };
    },
  },

  'conversations.info': {
    run: (call) => ({ channel: call.view.conversation(namedChannel(call)) }),
  },

  'conversations.members': {
    run(call) {
      const { members } = namedChannel(call);
      const paging = parseArguments(pagingSchema, call.fields);
      // A public channel has everyone who is active.
      const { items, next } = members
        ? pageOf(among(members), paging, ({ id }) => id)
        : pageOf(everyone(call), paging, ({ id, deactivated }) => (deactivated ? undefined : id));
      return { members: items, ...next };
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
