import { expect } from 'vitest';
import { feature, type Place } from '../feature.ts';

async function use({ ada, bob }: Place) {
  await ada.post('general', 'Read, @bob');
  await bob.markRead('general');
  const first = await ada.post('general', 'Unread');
  await ada.post('general', 'Unread too, @bob');
  return first;
}

async function check({ bob }: Place, { channel, id }: Awaited<ReturnType<typeof use>>) {
  expect(await bob.unread()).toMatchObject([{ channel, count: 2, mentions: 1, first: id }]);
}

export default feature({ since: '1.1.0', use, onOld: check, onNew: check });
