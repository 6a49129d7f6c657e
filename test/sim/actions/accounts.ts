import { actingAs, OPERATOR } from '../../../server/chat/core/actor.ts';

// Few, so that replicas often choose the same one at the same time.
export const NAMES = ['ann', 'bob', 'cy'];

const identity = (random) => ({ issuer: 'https://id.test', subject: random.pick(NAMES) });

export const ACCOUNT_ACTIONS = [
  {
    name: 'sign on',
    weight: 1,
    act: ({ chat, random }) =>
      chat.identities.signIn(
        { ...identity(random), names: [random.pick(NAMES)] },
        { signUp: true },
      ),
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
    name: 'subscribe to push',
    weight: 1,
    async act({ chat, actor, random }) {
      const credential = chat.sessions.list(actor)[0]?.id;
      const subscription = { endpoint: random.pick(NAMES), keys: { p256dh: 'key', auth: 'auth' } };
      const device = await chat.push.subscribe({ ...actor, credential }, subscription, 'key');
      if (random.chance(0.3)) await chat.push.end(device);
    },
  },
  {
    name: 'promote or demote',
    weight: 1,
    act: ({ chat, other, random }) =>
      chat.accounts.update(OPERATOR, other.id, { admin: random.chance(0.7) }),
  },
  {
    // By an admin who can be removed elsewhere meanwhile, unlike the operator.
    name: 'grant',
    weight: 2,
    async act({ chat, other, random }) {
      const admin = random.pick(chat.accounts.list(OPERATOR).filter((user) => user.admin));
      const giver = admin ? actingAs(admin.id) : OPERATOR;
      const password = 'password';
      await random.pick([
        async () => {
          const { secret } = await chat.credentials.createInvite(giver, { admin: true });
          await chat.accounts.signUp({ invite: secret, name: random.base36(4), password });
        },
        async () => {
          const { secret } = await chat.personalLinks.create(giver, other.id, {});
          await chat.personalLinks.claim({ link: secret, password });
        },
        () => chat.accounts.update(giver, other.id, { admin: true, deactivated: false }),
        () => chat.accounts.resetPassword(giver, other.id, password),
        () => chat.credentials.addBot(giver, random.base36(4)),
      ])();
    },
  },
  {
    name: 'change own account',
    weight: 1,
    act: ({ chat, actor, random }) =>
      random.pick([
        () => chat.accounts.changePassword(actor, { current: 'password', password: 'password' }),
        () => chat.accounts.updateProfile(actor, { status: random.base36(4) }),
        () => chat.sessions.endOthers(actor),
        () => chat.identities.link(actor, identity(random)),
        () => chat.identities.unlink(OPERATOR, actor.user, true),
        () => chat.workspace.update(OPERATOR, { name: random.base36(4) }),
      ])(),
  },
  {
    name: 'host guests',
    weight: 2,
    async act({ chat, actor, random }) {
      const users = chat.accounts.list(OPERATOR);
      const admin = random.pick(users.filter((user) => user.admin));
      const giver = admin ? actingAs(admin.id) : OPERATOR;
      const given = chat.channels.list(giver).filter(({ kind }) => kind !== 'direct');
      // A site may have been denied every one.
      if (given.length === 0) return;
      const channels = [random.pick(given).id, random.pick(given).id];
      const guest = random.pick(users.filter((user) => user.guest));
      const name = random.base36(4);
      const invite = async () =>
        (await chat.credentials.createInvite(giver, { guest: { channels } })).secret;
      await random.pick([
        async () => chat.accounts.signUp({ invite: await invite(), name, password: 'password' }),
        async () =>
          chat.identities.signIn(
            { ...identity(random), names: [name] },
            { signUp: false, invite: await invite() },
          ),
        () => chat.credentials.addBot(giver, name, { channels, readOnly: random.chance(0.5) }),
        () => chat.sessions.addAgentToken(actor, { name, readOnly: random.chance(0.5) }),
        () => guest && chat.guests.change(giver, guest.id, { channels }),
        () =>
          guest &&
          chat.guests.change(giver, guest.id, random.chance(0.5) && { until: '2999-01-01' }),
      ])();
    },
  },
  {
    name: 'use passkeys',
    weight: 2,
    async act({ chat, actor, random }) {
      const domain = 'chat.test';
      const key = { credential: random.base36(8), publicKey: 'key', domain };
      const { id } =
        random.pick(chat.passkeys.keysOf(actor.user)) ??
        (await chat.passkeys.add(actor, key, 'first'));
      const giver = chat.accounts.me(actor).admin ? actor : OPERATOR;
      const required = random.pick(['nobody', 'admins', 'everyone']);
      await random.pick([
        async () => {
          const { token } = await chat.passkeys.signIn(actor.user, id);
          await chat.passkeys.add(
            chat.access.identify(token),
            { ...key, credential: random.base36(8) },
            'next',
          );
        },
        () => chat.passkeys.rename(actor, id, random.base36(4)),
        () => chat.passkeys.remove(actor, id),
        () => chat.passkeys.setPolicy(giver, { required, domain }),
      ])();
    },
  },
  {
    name: 'revoke',
    weight: 1,
    act: ({ chat, random }) =>
      chat.credentials.revoke(OPERATOR, random.pick(chat.credentials.list(OPERATOR))?.id),
  },
];

export const addBot = ({ chat, random }) => chat.credentials.addBot(OPERATOR, random.pick(NAMES));
