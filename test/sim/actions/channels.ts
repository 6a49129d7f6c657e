import { OPERATOR } from '../../../server/chat/core/actor.ts';

// Few, so that replicas often choose the same one at the same time.
const CHANNELS = ['ops', 'dev', 'ops-2'];

export const CHANNEL_ACTIONS = [
  {
    name: 'create channel',
    weight: 2,
    act: ({ chat, actor, other, random }) =>
      random.chance(0.2)
        ? chat.channels.openDirect(actor, [other.id])
        : chat.channels.create(actor, { name: random.pick(CHANNELS), private: random.chance(0.5) }),
  },
  {
    name: 'change channel',
    weight: 2,
    act({ chat, channel, random }) {
      const changes = [
        { name: random.pick(CHANNELS) },
        { topic: random.base36(4) },
        { purpose: random.base36(4) },
        { archived: random.chance(0.3) },
      ];
      return chat.channels.update(OPERATOR, channel.id, random.pick(changes));
    },
  },
  {
    name: 'change members',
    weight: 3,
    act({ chat, other, random }) {
      const channel = random.pick(
        chat.channels.list(OPERATOR).filter(({ kind }) => kind === 'private'),
      );
      const change = random.chance(0.6) ? 'addMember' : 'removeMember';
      return chat.channels[change](OPERATOR, channel?.id ?? 'general', other.id);
    },
  },
];
