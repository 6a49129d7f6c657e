import { expect } from 'vitest';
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
  async onOld({ bob }) {
    expect(await bob.unread()).toMatchObject([{ count: 3, mentions: 2 }]);
  },
  async onNew({ bob }, { unseen }) {
    expect(await bob.activity('general')).toMatchObject([{ count: 1, items: [{ id: unseen.id }] }]);
  },
});
