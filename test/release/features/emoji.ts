import { expect } from 'vitest';
import { picture } from '../../support/web-site.ts';
import { feature } from '../feature.ts';

export default feature({
  since: '1.2.0',
  async use({ ada, bob }) {
    for (const name of ['kept', 'gone']) {
      const { id } = await bob.upload(await picture(8, 8), { name: 'emoji.png' });
      await bob.addEmoji(name, id);
    }
    await ada.removeEmoji('gone');
    return ada.react((await ada.post('general', 'Well :kept:')).id, ':kept:');
  },

  async onOld({ bob }, { id }) {
    const reactions = [{ emoji: ':kept:' }];
    expect(await bob.message(id)).toMatchObject({ text: 'Well :kept:', reactions });
  },

  async onNew({ bob }) {
    expect(await bob.emoji()).toMatchObject([{ name: 'kept', file: { width: 8 } }]);
  },
});
