import { expect } from 'vitest';
import { feature } from '../feature.ts';

export default feature({
  since: '1.2.0',
  async use({ ada }) {
    await ada.updateUser('bob', { admin: true });
    return (await ada.audit()).entries;
  },

  async onOld({ replica, tokens, ada }) {
    expect((await replica.api(tokens.ada).get('/v1/audit')).status).toBe(404);
    expect((await ada.users()).every(({ admin }) => admin)).toBe(true);
  },

  async onNew({ ada }, entries) {
    expect(entries[0]).toMatchObject({ action: 'user.promote', text: 'made @bob an admin' });
    expect((await ada.audit()).entries).toEqual(expect.arrayContaining(entries));
  },
});
