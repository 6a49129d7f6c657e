import { expect } from 'vitest';
import { feature, type Place } from '../feature.ts';

async function use({ ada }: Place) {
  const kept = await ada.post('general', 'Young enough');
  await ada.updateWorkspace({ retentionDays: 30 });
  await ada.setRetention('general', 7);
  return kept;
}

export default feature({
  since: '1.1.0',
  use,
  async onOld({ bob }, kept) {
    expect(await bob.message(kept.id)).toEqual(kept);
  },
  async onNew({ ada, bob }) {
    expect(await bob.workspace()).toMatchObject({ retentionDays: 30 });
    expect(await bob.retention('general')).toEqual({ days: 7, inherited: false });
    expect(await ada.previewRetention({ days: 1 })).toMatchObject({ messages: 0 });
  },
});
