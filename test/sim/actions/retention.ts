import { OPERATOR } from '../../../server/chat/core/actor.ts';

/** What expires is decided by the replicas' own jobs, in the runs whose days are short. */
export const RETENTION_ACTIONS = [
  {
    name: 'set retention',
    weight: 2,
    act({ chat, channel, random }) {
      if (random.chance(0.6)) return chat.retention.set(OPERATOR, random.pick([0, 1, 1, 2]));
      return chat.retention.set(OPERATOR, random.pick([undefined, 0, 1]), channel.id);
    },
  },
];
