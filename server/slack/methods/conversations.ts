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
      return pageOf('channels', among(chat.channels.ids(actor, kinds)), paging, ({ id }) => {
        // The caller may have left it since the answer began.
        const one = chat.channels.find(actor, id);
        if (!one || (exclude_archived && one.archived)) return undefined;
        return types.includes(conversationType(one)) ? view.conversation(one) : undefined;
      });
    },
  },

  'conversations.info': {
    run: (call) => ({ channel: call.view.conversation(namedChannel(call)) }),
  },

  'conversations.members': {
    run(call) {
      const { members } = namedChannel(call);
      const paging = parseArguments(pagingSchema, call.fields);
      if (members) return pageOf('members', among(members), paging, ({ id }) => id);
      // A public channel has everyone who is active.
      return pageOf('members', everyone(call), paging, (user) =>
        user.deactivated ? undefined : user.id,
      );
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
