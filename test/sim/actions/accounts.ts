import { OPERATOR } from '../../../server/chat/core/actor.ts';

// Few, so that replicas often choose the same one at the same time.
export const NAMES = ['ann', 'bob', 'cy'];

export const ACCOUNT_ACTIONS = [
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
];

export const addBot = ({ chat, random }) => chat.credentials.addBot(OPERATOR, random.pick(NAMES));
