import { NAMES } from './accounts.ts';

// Few, so that replicas often choose the same one at the same time.
const EMOJI = ['👍', '🎉'];

const text = ({ random }) => `${random.base36(8)} @${random.pick(NAMES)} #general`;
const post = (scene, draft = {}) =>
  scene.chat.messages.post(scene.actor, scene.channel.id, { text: text(scene), ...draft });

export const MESSAGE_ACTIONS = [
  { name: 'post', weight: 6, act: post },
  {
    name: 'retried post',
    weight: 4,
    act({ chat, actor, random }) {
      const key = `key ${random.int(1, 6)}`;
      return chat.messages.post(actor, 'general', { text: key, key });
    },
  },
  {
    name: 'reply',
    weight: 3,
    needsMessage: true,
    act: (scene) => post(scene, { replyTo: scene.message.id, broadcast: scene.random.chance(0.2) }),
  },
  {
    name: 'edit',
    weight: 3,
    needsMessage: true,
    act: (scene) => scene.chat.messages.edit(scene.author, scene.message.id, { text: text(scene) }),
  },
  {
    name: 'delete',
    weight: 1,
    needsMessage: true,
    act: ({ chat, author, message }) => chat.messages.delete(author, message.id),
  },
  {
    name: 'pin',
    weight: 1,
    needsMessage: true,
    act: ({ chat, actor, message, random }) =>
      chat.messages.pin(actor, message.id, random.chance(0.7)),
  },
  {
    name: 'react',
    weight: 3,
    needsMessage: true,
    act: ({ chat, actor, message, random }) =>
      chat.messages.react(actor, message.id, random.pick(EMOJI), random.chance(0.7)),
  },
];
