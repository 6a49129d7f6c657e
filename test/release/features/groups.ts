import { expect } from 'vitest';
import { feature, type Place } from '../feature.ts';

async function use({ ada }: Place) {
  await ada.createGroup({ name: 'crew', members: ['ada'] });
  const group = await ada.updateGroup('crew', { add: ['bob'] });
  return { group, message: await ada.post('general', 'Ahoy @crew') };
}

export default feature({
  since: '1.2.0',
  use,
  async onOld({ bob }) {
    expect(await bob.unread()).toMatchObject([{ count: 1, mentions: 0 }]);
  },
  async onNew({ bob }, { group, message }) {
    expect(await bob.groups()).toEqual([group]);
    expect(await bob.unread()).toMatchObject([{ count: 1, mentions: 1, first: message.id }]);
  },
});
