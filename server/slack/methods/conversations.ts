import { z } from 'zod';
import type { Channel, UpdateChannel } from '../../../shared/protocol/channels.ts';
import { describeIssue, Refusal } from '../../../shared/protocol/errors.ts';
import { foldName, nameSchema } from '../../../shared/protocol/fields.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { GENERAL_ID } from '../../chat/channels/ids.ts';
import { actingAs } from '../../chat/core/actor.ts';
import { flagArgument, listArgument, parseArguments, textArgument } from '../arguments.ts';
import { SlackRefusal } from '../errors.ts';
import type { Fields } from '../fields.ts';
import { labelOf } from '../layout/controls.ts';
import type { Names } from '../text/mrkdwn.ts';
import { conversationType } from '../view.ts';
import {
  type Call,
  channelOf,
  type Method,
  type Methods,
  namedChannel,
  unarchived,
} from './call.ts';
import { among, pageOf, pagingSchema } from './paging.ts';

const KINDS = new Map<string, Channel['kind']>([
  ['public_channel', 'public'],
  ['private_channel', 'private'],
  ['mpim', 'direct'],
  ['im', 'direct'],
]);

const listSchema = pagingSchema.extend({
  types: listArgument.transform((types) => [...new Set(types)]).default(['public_channel']),
  exclude_archived: flagArgument.default(false),
});
const memberSchema = z.object({ user: textArgument.optional() });
const openSchema = z.object({ channel: textArgument.optional(), users: listArgument.default([]) });

export const conversationMethods: Methods = {
  'conversations.list': { run: (call) => listConversations(call, () => true) },

  // Of another person's conversations, only those that the caller is in too.
  'users.conversations': {
    run(call) {
      const { chat, actor, fields } = call;
      const { user = actor.user } = parseArguments(memberSchema, fields);
      const member = actingAs(chat.accounts.get(actor, user).id);
      // What another person has left is their own preference.
      const hasLeft = (id: string): boolean =>
        member.user === actor.user && chat.preferences.hasLeft(actor, id);
      return listConversations(call, (id) => chat.rule.canRead(member, id) && !hasLeft(id));
    },
  },

  'conversations.info': {
    run: (call) => ({ channel: call.view.conversation(namedChannel(call)) }),
  },

  'conversations.members': {
    run(call) {
      const { accounts, rule } = call.chat;
      const { id, members } = namedChannel(call);
      const paging = parseArguments(pagingSchema, call.fields);
      return pageOf('members', among(rule.audienceOf(id).sort()), paging, (user) =>
        !members && accounts.find(user.id)?.deactivated ? undefined : user.id,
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

const createSchema = z.object({
  name: textArgument.default(''),
  is_private: flagArgument.default(false),
});
const inviteSchema = z.object({
  users: listArgument.pipe(z.array(z.string()).max(LIMITS.slackInvitees)).default([]),
});
/** Each costs a reading of the channel's members. */
const INVITES_PER_COMMIT = 20;
const WRONG_KIND = { invalid_request: 'method_not_supported_for_channel_type' };

/** The methods that make channels, and change them or who is in them. */
export const managingMethods: Methods = {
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

  'conversations.rename': {
    writes: true,
    run: (call) =>
      update(call, { name: checkedName(parseArguments(createSchema, call.fields).name) }),
  },

  'conversations.setTopic': setting('topic'),
  'conversations.setPurpose': setting('purpose'),

  'conversations.archive': {
    writes: true,
    run(call) {
      const { id, archived } = namedChannel(call);
      if (id === GENERAL_ID) throw new SlackRefusal('cant_archive_general', 'It always stays');
      if (archived) throw new SlackRefusal('already_archived', 'That channel is archived');
      return update(call, { archived: true });
    },
  },

  'conversations.unarchive': {
    writes: true,
    run(call) {
      if (namedChannel(call).archived) return update(call, { archived: false });
      throw new SlackRefusal('not_archived', 'That channel is not archived');
    },
  },

  // Everyone is in a public channel already. A bot that makes one and invites people must go on.
  'conversations.invite': {
    writes: true,
    async run(call) {
      const { chat, actor, view } = call;
      const { id, kind, members = [] } = unarchived(namedChannel(call));
      const { users } = parseArguments(inviteSchema, call.fields);
      if (users.length === 0) throw new SlackRefusal('no_user', 'Send "users"');
      if (kind === 'direct') {
        throw new SlackRefusal(
          WRONG_KIND.invalid_request,
          'The members of a direct message cannot change',
        );
      }
      const invited = new Set(users.map((user) => chat.accounts.get(actor, user).id));
      if (kind === 'private') {
        for (const member of members) invited.delete(member);
        if (invited.size === 0) throw new SlackRefusal('already_in_channel', 'They are all in it');
        for (const users = [...invited]; users.length > 0;) {
          const few = users.splice(0, INVITES_PER_COMMIT);
          await Promise.all(few.map((user) => chat.channels.addMember(actor, id, user)));
        }
      }
      return { channel: view.conversation(chat.channels.get(actor, id)) };
    },
  },

  'conversations.leave': {
    writes: true,
    errors: WRONG_KIND,
    async run(call) {
      const { chat, actor } = call;
      const { id, kind } = namedChannel(call);
      if (id === GENERAL_ID) throw new SlackRefusal('cant_leave_general', 'Everyone stays in it');
      if (kind !== 'public') await chat.channels.removeMember(actor, id, actor.user);
      else if (chat.preferences.hasLeft(actor, id)) return { not_in_channel: true };
      else await chat.preferences.updateIn(actor, id, { listed: false });
      return {};
    },
  },

  // It only undoes a leave: nobody can let themselves into a private channel.
  'conversations.join': {
    async run(call) {
      const { chat, actor, view } = call;
      const channel = unarchived(namedChannel(call));
      if (chat.preferences.hasLeft(actor, channel.id)) {
        await chat.preferences.updateIn(actor, channel.id, { listed: true });
      }
      return { channel: view.conversation(channel) };
    },
  },
};

function listConversations(
  { chat, actor, view, fields }: Call,
  isListed: (id: string) => boolean,
): Fields {
  const { types, exclude_archived, ...paging } = parseArguments(listSchema, fields);
  if (!types.every((type) => KINDS.has(type))) {
    throw new SlackRefusal('invalid_types', `types may hold ${[...KINDS.keys()].join(', ')}`);
  }
  const kinds = types.flatMap((type) => KINDS.get(type) ?? []);
  return pageOf('channels', among(chat.channels.ids(actor, kinds)), paging, ({ id }) => {
    // The caller may have left it since the answer began.
    const one = isListed(id) ? chat.channels.find(actor, id) : undefined;
    if (!one || (exclude_archived && one.archived)) return undefined;
    return types.includes(conversationType(one)) ? view.conversation(one) : undefined;
  });
}

async function update(call: Call, change: UpdateChannel): Promise<Fields> {
  const channel = await call.chat.channels.update(call.actor, namedChannel(call).id, change);
  return { channel: call.view.conversation(channel) };
}

/** An empty text clears it. */
function setting(field: 'topic' | 'purpose'): Method {
  return {
    writes: true,
    async run(call) {
      const { data: given } = textArgument.safeParse(call.fields[field]);
      if (given === undefined) throw new Refusal('invalid_request', `${field}: is missing`);
      const text = plainLine(given, call.view.names);
      if (text.length > LIMITS.topicChars) {
        throw new SlackRefusal(
          'too_long',
          `A ${field} has at most ${LIMITS.topicChars} characters`,
        );
      }
      return { ...(await update(call, { [field]: text })), [field]: text };
    },
  };
}

/** A topic is shown as typed, so "On call: <@U…>" has to name the person. */
function plainLine(mrkdwn: string, names: Names): string {
  return labelOf(
    mrkdwn.replace(
      /<([@#!]?)([^<>|\s]+)(?:\|([^<>]*))?>/g,
      (whole, sign, id: string, label?: string) => {
        if (sign === '#') return `#${names.channelName(id) ?? label ?? id}`;
        if (sign === '@') return `@${names.userName(id) ?? label ?? id}`;
        if (sign === '!') return label ?? `@${id}`;
        return !id.includes(':') ? whole : label ? `${label} ${id}` : id;
      },
    ),
  );
}

function checkedName(typed: string): string {
  const { data: name, error } = nameSchema.safeParse(typed);
  if (!error) return name;
  const { length } = foldName(typed);
  const fault = length === 0 ? 'required' : length > LIMITS.nameChars ? 'maxlength' : 'specials';
  throw new SlackRefusal(`invalid_name_${fault}`, `name: ${describeIssue(error)}`);
}
