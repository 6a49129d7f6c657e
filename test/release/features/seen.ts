import { expect } from 'vitest';
import { present } from '../builds.ts';
import { feature, type Place } from '../feature.ts';

async function use({ ada, bob }: Place) {
  const seen = await ada.post('general', 'First, @bob');
  const unseen = await ada.post('general', 'Second, @bob');
  await ada.post('general', 'Something else');
  await bob.markSeen({ views: [{ channel: 'general' }], messages: [{ id: seen.id }] });
  return { unseen };
}

export default feature({
  since: '1.2.0',
  use,
  // It reads nothing there, which is the safe way to be wrong.
  async onOld({ replica, tokens, bob }) {
    expect(await bob.unread()).toMatchObject([{ count: 3, mentions: 2 }]);
    await bob.post('general', 'For a present client, which falls back to the old routes');
    const ada = await replica.client(tokens.ada, present);
    await ada.markSeen({ views: [{ channel: 'general' }, { channel: 'nowhere' }] });
    expect(await ada.unread()).toEqual([]);
  },
  async onNew({ bob }, { unseen }) {
    expect(await bob.activity('general')).toMatchObject([{ count: 1, items: [{ id: unseen.id }] }]);
  },
});
