import { expect } from 'vitest';
import { feature, type Place } from '../feature.ts';

async function use({ ada, bob }: Place) {
  const root = await bob.post('general', 'A question');
  const reply = await ada.reply(root, 'An answer');
  const other = await ada.post('general', 'Something else');
  await ada.reply(other, 'Seen, @bob');
  await bob.markRead('general', undefined, { threads: false });
  await bob.markThreadRead(other.id);
  await bob.markUnread(other.id);
  await bob.unfollow(other.id);
  await bob.save(reply.id);
  await bob.updateChannelPreferences('general', { starred: true });
  await ada.setDefaultChannels(['general']);
  return { reply, other };
}

export default feature({
  since: '1.1.0',
  use,
  async onOld({ bob }) {
    expect(await bob.unread()).toEqual([]);
  },
  async onNew({ bob }, { reply, other }) {
    const { items } = await bob.inbox({ unread: true });
    expect(items).toMatchObject([{ reason: 'reply', message: { id: reply.id } }]);
    expect(await bob.activity()).toMatchObject([{ count: 1, inbox: 1, firstNew: other.id }]);
    expect(await bob.isFollowing(other.id)).toBe(false);
    expect(await bob.preferences()).toMatchObject({
      saved: [reply.id],
      channels: [{ starred: true }],
    });
    expect(await bob.defaultChannels()).toEqual([reply.channel]);
  },
});
