import { OPERATOR } from '../../../server/chat/core/actor.ts';

export const ATTENTION_ACTIONS = [
  {
    name: 'read',
    weight: 2,
    act: ({ chat, random, actor, channel }) =>
      chat.unread.markRead(actor, channel.id, undefined, { threads: random.chance(0.5) }),
  },
  {
    name: 'attend',
    weight: 2,
    needsMessage: true,
    act: ({ chat, random, actor, message }) =>
      random.pick([
        () => chat.unread.markThreadRead(actor, message.id),
        () =>
          chat.unread.markSeen(actor, {
            views: [
              { channel: message.channel, thread: message.thread, clearsMark: random.chance(0.3) },
            ],
            messages: random.chance(0.5) ? [{ id: message.id }] : [],
          }),
        () => chat.unread.markUnread(actor, message.id),
        () => chat.inbox.follow(actor, message.id, random.chance(0.5)),
        () => chat.saved.set(actor, message.id, random.chance(0.7)),
      ])(),
  },
  {
    name: 'prefer',
    weight: 1,
    act: ({ chat, random, actor, channel }) =>
      random.chance(0.2)
        ? chat.preferences.setDefaultChannels(OPERATOR, random.pick([null, ['general']]))
        : chat.preferences.updateIn(actor, channel.id, {
            listed: random.chance(0.5),
            notify: random.pick(['all', 'none', null]),
          }),
  },
];
