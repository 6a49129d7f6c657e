import { z } from 'zod';
import { flagArgument, parseArguments, textArgument } from '../arguments.ts';
import { TEAM } from '../ids.ts';
import type { Methods } from './call.ts';
import { lazily } from './paging.ts';

const listSchema = z.object({ include_users: flagArgument.default(false) });
const groupSchema = z.object({ usergroup: textArgument });

export const groupMethods: Methods = {
  'usergroups.list': {
    run({ chat, actor, fields }) {
      const { include_users } = parseArguments(listSchema, fields);
      const usergroups = lazily(chat.groups.list(actor), ({ id, name, members, createdBy }) => ({
        ...{ id, team_id: TEAM.id, is_usergroup: true, is_external: false },
        ...{ name, handle: name, description: '', created_by: createdBy, date_delete: 0 },
        users: include_users ? members : undefined,
        user_count: members.length,
      }));
      return { usergroups };
    },
  },

  'usergroups.users.list': {
    errors: { not_found: 'no_such_subteam' },
    run: ({ chat, actor, fields }) => ({
      users: chat.groups.get(actor, parseArguments(groupSchema, fields).usergroup).members,
    }),
  },
};
