import { z } from 'zod';
import { parseArguments, textArgument } from '../arguments.ts';
import { SlackRefusal } from '../errors.ts';
import { TEAM, appIdOf, botIdOf, userIdOf } from '../ids.ts';
import { writeUser } from '../profiles.ts';
import type { Methods } from './method.ts';
import { everyone, pageOf, pagingSchema } from './paging.ts';

const userSchema = z.object({ user: textArgument.default('') });
const botSchema = z.object({ bot: textArgument.default('') });

export const userMethods: Methods = {
  'auth.test': {
    run({ chat, actor, publicUrl }) {
      const { id, name, bot } = chat.accounts.me(actor);
      return {
        url: `${publicUrl}/`,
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
    run({ chat, actor, publicUrl }) {
      const { name } = chat.workspace.get(actor);
      return {
        team: {
          ...TEAM,
          name,
          url: `${publicUrl}/`,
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
      return {
        user: writeUser(
          chat.accounts.get(actor, parseArguments(userSchema, fields).user),
          view.baseUrl,
        ),
      };
    },
  },

  'bots.info': {
    run({ chat, fields }) {
      const user = chat.accounts.find(userIdOf(parseArguments(botSchema, fields).bot));
      if (!user?.bot) throw new SlackRefusal('bot_not_found', 'There is no such bot');
      const { id, name, deactivated: deleted } = user;
      return { bot: { id: botIdOf(id), name, deleted, app_id: appIdOf(id), user_id: id } };
    },
  },

  'apps.connections.open': {
    writes: true,
    run({ chat, actor, socketUrl }) {
      if (chat.accounts.me(actor).bot) return { url: socketUrl() };
      throw new SlackRefusal('not_allowed_token_type', "Socket Mode needs a bot's token");
    },
  },
};
