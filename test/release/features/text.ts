import { expect } from 'vitest';
import { feature, type Place } from '../feature.ts';

async function use({ ada }: Place) {
  const channel = await ada.createChannel({ name: 'plans' });
  const { id } = await ada.post('general', '请@bob看 #plans');
  return { channel, id };
}

export default feature({
  use,
  async onOld({ ada, bob }, { id }) {
    expect((await bob.message(id)).mentions).toEqual([(await bob.me()).user.id]);
    await bob.post('general', 'from the first release: #plans');
    await ada.updateChannel('plans', { name: 'roadmap' });
    await ada.createChannel({ name: 'plans' });
  },
  async onNew({ ada }, { channel }) {
    await expect.poll(() => ada.channels()).toHaveLength(3);
    const texts = async () => (await ada.page('general')).messages.filter((m) => /#/.test(m.text));
    expect(await texts()).toHaveLength(2);
    for (const { mentionedChannels } of await texts()) {
      expect(mentionedChannels).toEqual([{ id: channel.id, name: 'plans' }]);
    }
  },
});
