import { expect } from 'vitest';
import { PASSWORD } from '../../support/accounts.ts';
import { Authenticator } from '../../support/authenticator.ts';
import { feature } from '../feature.ts';

const host = 'localhost';
const ADA = { name: 'ada', password: PASSWORD };

export default feature({
  since: '1.2.0',
  async use({ ada, replica }) {
    const passkey = new Authenticator();
    const { id } = await ada.addPasskey(passkey.create(await ada.beginPasskey(host)));
    await ada.renamePasskey(id, 'Laptop');
    await ada.setPasskeyPolicy({ required: 'admins', domain: host });
    const nobody = await replica.client();
    const session = await nobody.signInWithPasskey(
      passkey.get(await nobody.beginPasskeySignIn(host)),
    );
    return { passkey, token: session.token };
  },

  /** It knows of no requirement, as the manual warns. */
  async onOld({ replica }, { token }) {
    expect((await replica.api(token).get('/v1/me')).body.user.name).toBe('ada');
    expect((await replica.api().post('/v1/sessions', ADA)).status).toBe(201);
  },

  async onNew({ replica, ada }, { passkey }) {
    expect((await ada.passkeys()).passkeys).toMatchObject([{ name: 'Laptop' }]);
    const nobody = await replica.client();
    await expect(nobody.signIn(ADA)).rejects.toMatchObject({ code: 'passkey_required' });
    const answer = passkey.get(await nobody.beginPasskeySignIn(host));
    expect((await nobody.signInWithPasskey(answer)).user.name).toBe('ada');
  },
});
