import { OPERATOR } from '../../../server/chat/core/actor.ts';

const NAMES = ['crew', 'watch', 'galley'];

export const GROUP_ACTIONS = [
  {
    name: 'group',
    weight: 2,
    act({ chat, random, actor, other, channel }) {
      const name = random.pick(NAMES);
      const group = random.pick(chat.groups.list(OPERATOR));
      const create = () => chat.groups.create(OPERATOR, { name, members: [actor.user, other.id] });
      if (!group) return create();
      const mention = () => chat.messages.post(actor, channel.id, { text: `@${group.name} look` });
      return random.pick([
        create,
        mention,
        mention,
        () =>
          chat.groups.update(OPERATOR, group.id, { [random.pick(['add', 'remove'])]: [other.id] }),
        () =>
          random.chance(0.3)
            ? chat.groups.delete(actor, group.id)
            : chat.groups.update(actor, group.id, { name }),
      ])();
    },
  },
];
