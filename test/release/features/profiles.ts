import { expect } from 'vitest';
import { PASSWORD } from '../../support/accounts.ts';
import { bodyOf } from '../../support/api.ts';
import { feature, type Place } from '../feature.ts';

async function use({ replica, ada, bob }: Place) {
  await bob.updateProfile({ fullName: 'Bob Brown', timeZone: 'Asia/Tokyo' });
  await ada.updateWorkspace({ name: 'Acme' });
  await replica.signUp('cy');
  const nobody = await replica.client();
  const link = await replica.cli('invite', '--for', 'cy');
  const claimed = await nobody.claimAccount({ link, password: 'from the link' });
  const ended = await nobody.signIn({ name: 'bob', password: PASSWORD });
  await bob.endOtherSessions();
  return { claimed, ended, unused: (await ada.createPersonalLink('bob')).secret };
}

async function check({ replica }: Place, made: Awaited<ReturnType<typeof use>>) {
  expect((await bodyOf(replica.api(made.claimed.token).get('/v1/me'))).user.name).toBe('cy');
  expect((await replica.api(made.ended.token).get('/v1/me')).status).toBe(401);
  const signUp = { invite: made.unused, name: 'other', password: PASSWORD };
  expect((await replica.api().post('/v1/accounts', signUp)).status).toBe(400);
}

export default feature({
  since: '1.1.0',
  use,
  onOld: check,
  async onNew(place, made) {
    await check(place, made);
    expect(await place.ada.workspace()).toMatchObject({ name: 'Acme' });
    expect(await place.ada.holderOfLink(made.unused)).toMatchObject({ fullName: 'Bob Brown' });
  },
});
