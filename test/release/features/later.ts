import { expect } from 'vitest';
import { feature, type Place } from '../feature.ts';

const inMs = (ms: number) => new Date(Date.now() + ms).toISOString();

async function use({ ada, bob }: Place) {
  const note = await ada.post('general', 'A note');
  const waiting = await ada.schedule('general', { text: 'Next week', at: inMs(7 * 86_400_000) });
  await ada.schedule('general', { text: 'On time', at: inMs(1500) });
  await bob.remind(note.id, inMs(1500));
  const left = async () => [(await ada.scheduled()).length, (await bob.reminders()).length];
  await expect.poll(left, { timeout: 10_000 }).toEqual([1, 0]);
  return { note, waiting };
}

export default feature({
  since: '1.2.0',
  use,
  // What was sent is an ordinary post, and nothing else shows.
  async onOld({ replica, tokens }) {
    expect(await replica.api(tokens.bob).texts()).toEqual(['A note', 'On time']);
  },
  async onNew({ ada, bob }, { note, waiting }) {
    expect(await ada.scheduled()).toEqual([waiting]);
    expect(await bob.scheduled()).toEqual([]);
    const { items } = await bob.inbox({ unread: true });
    expect(items).toMatchObject([{ reminder: true, message: { id: note.id } }]);
  },
});
