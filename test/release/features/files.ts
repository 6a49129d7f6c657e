import { expect } from 'vitest';
import { feature } from '../feature.ts';

const BYTES = Buffer.alloc(600_000, 'causeway');

export default feature({
  since: '1.1.0',
  async use({ ada }) {
    const kept = await ada.upload(BYTES, { name: 'kept.txt' });
    const gone = await ada.upload('second thoughts', { name: 'gone.txt' });
    const bare = await ada.post('general', '', { files: [kept.id] });
    const captioned = await ada.post('general', 'Again', { files: [kept.id] });
    await ada.delete((await ada.post('general', 'Oops', { files: [gone.id] })).id);
    return { kept, gone, bare, captioned };
  },

  async onOld({ ada, bob }, { bare, captioned }) {
    expect(await bob.message(bare.id)).toEqual({ ...bare, files: undefined });
    expect((await ada.edit(captioned.id, 'Again')).text).toBe('Again');
  },

  async onNew({ bob }, { kept, gone, bare, captioned }) {
    for (const { id } of [bare, captioned]) {
      expect((await bob.message(id)).files).toMatchObject([{ id: kept.id, name: 'kept.txt' }]);
    }
    expect(await bob.fileStates([kept.id, gone.id])).toMatchObject([{ file: { id: kept.id } }]);
  },
});
