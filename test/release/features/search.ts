import { expect } from 'vitest';
import { feature, type Place } from '../feature.ts';

async function use({ ada }: Place) {
  const vault = await ada.createChannel({ name: 'vault', private: true });
  await ada.post(vault.id, 'A private harbour');
  await ada.delete((await ada.post('general', 'A deleted harbour')).id);
  await ada.edit((await ada.post('general', 'A harbour no more')).id, 'A beach');
  await ada.post('general', 'A public harbour');
}

async function check({ ada, bob }: Place) {
  const found = async (who: Place['ada'], q: string) =>
    (await who.search(q)).map(({ text }) => text);
  await expect.poll(() => found(ada, 'harbour')).toEqual(['A public harbour', 'A private harbour']);
  expect(await found(bob, 'harbour')).toEqual(['A public harbour']);
  expect(await found(bob, 'beach')).toEqual(['A beach']);
}

async function onNew(place: Place) {
  await check(place);
  const query = { q: 'harb', prefix: true, from: 'ada', limit: 1 };
  const { next } = await place.ada.searchPage(query);
  expect(await place.ada.searchPage({ ...query, page: next })).toEqual({
    messages: [expect.objectContaining({ text: 'A private harbour' })],
  });
}

export default feature({ since: '1.1.0', use, onOld: check, onNew });
