import { OPERATOR } from '../../../server/chat/core/actor.ts';

/** A run is far shorter than a day, so retention.test.ts has what takes time. */
export const RETENTION_ACTIONS = [
  {
    name: 'set retention',
    weight: 1,
    act({ chat, channel, random }) {
      if (random.chance(0.3)) return chat.retention.set(OPERATOR, random.pick([0, 2]));
      return chat.retention.set(OPERATOR, random.pick([undefined, 0, 1]), channel.id);
    },
  },
  {
    name: 'expire',
    weight: 1,
    needsMessage: true,
    act: ({ replica, message }) =>
      replica.write((append) => append('expire', JSON.stringify({ posts: [message.id] }))),
  },
];
