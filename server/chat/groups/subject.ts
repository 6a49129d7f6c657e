import type { Directory } from '../channels/permissions.ts';
import { Context } from '../core/context.ts';
import { did, listed, people, words } from '../core/deeds.ts';
import { snapshotLine, type Subject } from '../core/subject.ts';
import { GroupCommands } from './group-commands.ts';
import { GROUP_BODIES, Groups, type GroupTables } from './groups.ts';

/** Sets of people whom one name mentions. */
export const groupSubject: Subject<
  typeof GROUP_BODIES,
  Directory,
  GroupTables,
  { readonly groups: GroupCommands }
> = {
  bodies: GROUP_BODIES,
  audiences: { 'group.create': 'everyone', 'group.update': 'everyone' },
  audited: {
    'group.create': ({ group, name, add = [], by }) =>
      did(
        'settings',
        'group.create',
        by,
      )`made the group @${name} (${group})${add.length > 0 ? words`, with ${people(add)}` : ''}`,
    'group.update'({ group, name, add = [], remove = [], deleted, by }, { groups }) {
      // A deleted group has no name.
      const called = groups.get(group) ? `@${groups.nameOf(group)}` : group;
      if (deleted) return did('settings', 'group.delete', by)`deleted the group ${called}`;
      return did('settings', 'group.update', by)`changed the group ${called}: ${listed([
        name !== undefined && `named it @${name}`,
        add.length > 0 && words`added ${people(add)}`,
        remove.length > 0 && words`removed ${people(remove)}`,
      ])}`;
    },
  },
  isDirectory: true,
  open: ({ users }) => ({ groups: new Groups(users) }),
  apply: ({ groups }, event) => groups.apply(event),
  serve: (services) => ({ groups: new GroupCommands(new Context(services), services.randomBytes) }),
  // It names nothing, since each guest sees other members.
  notices: (_, { stamp }) => [
    { stamp, event: { kind: 'groups.updated' }, audience: { to: 'everyone' } },
  ],
  snapshot: ({ groups }) =>
    groups.all().map(({ id, members }) => {
      const added = [...members].flatMap(([user, adds]) => adds.map(({ stamp }) => user + stamp));
      return snapshotLine('group', [id, groups.nameOf(id), added.sort()]);
    }),
};
