import { expect } from 'vitest';
import { feature, type Place } from '../feature.ts';

async function use({ ada, bob }: Place) {
  const [kept, dropped] = [
    await ada.post('general', 'The rules'),
    await ada.post('general', 'Old rules'),
  ];
  await bob.pin(kept.id);
  await bob.pin(dropped.id);
  await ada.unpin(dropped.id);
  return kept;
}

export default feature({
  since: '1.1.0',
  use,
  async onOld({ bob }, kept) {
    expect(await bob.message(kept.id)).toEqual(kept);
  },
  async onNew({ bob }, { id }) {
    const pinned = { by: (await bob.me()).user.id };
    expect((await bob.pins('general')).messages).toMatchObject([{ id, pinned }]);
  },
});
