export const ATTENTION_ACTIONS = [
  {
    name: 'read',
    weight: 2,
    act: ({ chat, actor, channel }) => chat.unread.markRead(actor, channel.id),
  },
];
