import { expect, test } from 'vitest';
import { PASSWORD } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { present } from './builds.ts';
import { describeReleases } from './each-release.ts';
import { expectSameLog, expectSound, serve } from './replicas.ts';

describeReleases((release) => {
  test('what is granted on it, while being taken away elsewhere, is void', async () => {
    const old = await serve(release);
    const [ada, eve] = [
      await old.signUp('ada', { admin: true }),
      await old.signUp('eve', { admin: true }),
    ];
    const bob = await old.signUp('bob', { admin: true });
    let current = await serve(present, { peer: old });
    await expectSameLog(ada.token, old, current);
    await current.stop();

    current = await serve(present, { dataDir: current.dataDir });
    const admin = await current.client(ada.token);
    await admin.updateUser('eve', { deactivated: true });
    await admin.resetPassword('bob', 'from the admin');

    const invite = async ({ token }, name, admin) => {
      const { secret } = await bodyOf(old.api(token).post('/v1/invites', { admin }));
      return bodyOf(old.api().post('/v1/accounts', { invite: secret, name, password: PASSWORD }));
    };
    const puppet = await invite(eve, 'puppet', true);
    await invite(puppet, 'guest', false);
    const bot = await bodyOf(old.api(eve.token).post('/v1/bots', { name: 'robot' }));
    await bodyOf(
      old.api(bob.token).put('/v1/me/password', { current: PASSWORD, password: 'stolen now' }),
    );

    await current.stop();
    current = await serve(present, { dataDir: current.dataDir, peer: old });
    await expectSameLog(ada.token, old, current);
    const users = await (await current.client(ada.token)).users();
    expect(users.filter((it) => !it.deactivated).map((it) => it.name)).toEqual(['ada', 'bob']);
    for (const { token } of [puppet, bot, bob]) {
      expect((await current.api(token).get('/v1/me')).status).toBe(401);
    }
    await bodyOf(current.api().post('/v1/sessions', { name: 'bob', password: 'from the admin' }));
    await expectSound(current);
  });
});
