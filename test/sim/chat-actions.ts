import { OPERATOR } from '../../server/chat/actor.ts';

// Few of each, so that replicas often choose the same one at the same time.
const NAMES = ['ann', 'bob', 'cy'];
const CHANNELS = ['ops', 'dev', 'ops-2'];
const EMOJI = ['👍', '🎉'];

const text = ({ random }) => `${random.base36(8)} @${random.pick(NAMES)}`;
const post = (scene, draft = {}) =>
  scene.chat.messages.post(scene.actor, scene.channel.id, { text: text(scene), ...draft });

/** What people do, each with its weight and whether it needs an existing message. */
export const CHAT_ACTIONS = [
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
    act: (scene) => post(scene, { replyTo: scene.message.id }),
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
    name: 'react',
    weight: 3,
    needsMessage: true,
    act: ({ chat, actor, message, random }) =>
      chat.messages.react(actor, message.id, random.pick(EMOJI), random.chance(0.7)),
  },
  {
    name: 'read',
    weight: 2,
    act: ({ chat, actor, channel }) => chat.unread.markRead(actor, channel.id),
  },
  {
    name: 'sign up',
    weight: 1,
    async act({ chat, random }) {
      const { secret } = await chat.credentials.createInvite(OPERATOR, {});
      await chat.accounts.signUp({
        invite: secret,
        name: random.pick(NAMES),
        password: 'password',
      });
    },
  },
  {
    name: 'change account',
    weight: 1,
    act: ({ chat, other, random }) =>
      random.chance(0.3)
        ? chat.accounts.resetPassword(OPERATOR, other.id, random.base36(8))
        : chat.accounts.update(OPERATOR, other.id, { deactivated: random.chance(0.2) }),
  },
  {
    name: 'revoke',
    weight: 1,
    act: ({ chat, random }) =>
      chat.credentials.revoke(OPERATOR, random.pick(chat.credentials.list(OPERATOR))?.id),
  },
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

export const addBot = ({ chat, random }) => chat.credentials.addBot(OPERATOR, random.pick(NAMES));
