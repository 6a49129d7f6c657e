import { z } from 'zod';
import type { User } from '../../../shared/protocol/accounts.ts';
import { parseArguments, textArgument } from '../arguments.ts';
import { SlackRefusal } from '../errors.ts';
import type { Fields } from '../fields.ts';
import { TEAM, appIdOf, botIdOf, userIdOf } from '../ids.ts';
import type { Methods } from './call.ts';
import { everyone, pageOf, pagingSchema } from './paging.ts';

const IMAGE_SIZES = [24, 32, 48, 72, 192, 512];

const userSchema = z.object({ user: textArgument.default('') });
const botSchema = z.object({ bot: textArgument.default('') });

export const userMethods: Methods = {
  'auth.test': {
    run({ chat, actor, view }) {
      const { id, name, bot } = chat.accounts.me(actor);
      return {
        url: `${view.publicUrl}/`,
        team: chat.workspace.get(actor).name,
        team_id: TEAM.id,
        user: name,
        user_id: id,
        bot_id: bot ? botIdOf(id) : undefined,
        is_enterprise_install: false,
      };
    },
  },

  'team.info': {
    run({ chat, actor, view }) {
      const { name } = chat.workspace.get(actor);
      return {
        team: {
          ...TEAM,
          name,
          url: `${view.publicUrl}/`,
          email_domain: '',
          icon: { image_default: true },
        },
      };
    },
  },

  'users.list': {
    run(call) {
      const paging = parseArguments(pagingSchema, call.fields);
      return pageOf('members', everyone(call), paging, (user) =>
        writeUser(user, call.view.baseUrl),
      );
    },
  },

  'users.info': {
    run({ chat, actor, view, fields }) {
      const { user } = parseArguments(userSchema, fields);
      return { user: writeUser(chat.accounts.get(actor, user), view.baseUrl) };
    },
  },

  'bots.info': {
    run({ chat, actor, fields }) {
      const user = chat.accounts.find(userIdOf(parseArguments(botSchema, fields).bot));
      if (!user?.bot || !chat.rule.canSee(actor, user.id))
        throw new SlackRefusal('bot_not_found', 'There is no such bot');
      const { id, name, deactivated: deleted } = user;
      return { bot: { id: botIdOf(id), name, deleted, app_id: appIdOf(id), user_id: id } };
    },
  },

  'apps.connections.open': {
    writes: true,
    onlyListens: true,
    run({ chat, actor, socketUrl }) {
      if (chat.accounts.me(actor).bot) return { url: socketUrl() };
      throw new SlackRefusal('not_allowed_token_type', "Socket Mode needs a bot's token");
    },
  },
};

/** A person or a bot in Slack's shape. `baseUrl` is where the caller reaches this replica. */
function writeUser(user: User, baseUrl: string): Fields {
  const { id, name, bot, fullName = name, avatar } = user;
  const image = avatar && baseUrl + (avatar.thumbnailUrl ?? avatar.url);
  return {
    id,
    team_id: TEAM.id,
    name,
    real_name: fullName,
    deleted: user.deactivated,
    is_bot: bot,
    is_admin: user.admin,
    is_restricted: user.guest,
    is_app_user: false,
    updated: 0,
    tz: user.timeZone,
    profile: {
      team: TEAM.id,
      avatar_hash: avatar?.id ?? '',
      real_name: fullName,
      real_name_normalized: fullName,
      display_name: name,
      display_name_normalized: name,
      title: user.title ?? '',
      status_text: user.status ?? '',
      status_emoji: '',
      ...Object.fromEntries(IMAGE_SIZES.map((size) => [`image_${size}`, image])),
      image_original: avatar && baseUrl + avatar.url,
      ...(bot && { bot_id: botIdOf(id), api_app_id: appIdOf(id) }),
    },
  };
}
