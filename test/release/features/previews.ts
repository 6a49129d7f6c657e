import { expect } from 'vitest';
import { until } from '../../support/until.ts';
import { startSite } from '../../support/web-site.ts';
import { feature } from '../feature.ts';

export default feature({
  since: '1.2.0',
  args: ['--link-previews', '--preview-host', '127.0.0.1'],
  async use({ ada }) {
    const { url } = await startSite({}, '127.0.0.1');
    const message = await ada.post('general', `${url}/kept ${url}/removed`);
    await until(
      'both have come',
      async () => (await ada.message(message.id)).previews?.length === 2,
    );
    await ada.removePreview(message.id, `${url}/removed`);
    const link = await ada.post('general', `${url}/#/c/${message.channel}/${message.id}`);
    return { message, link };
  },

  async onOld({ bob }, { message }) {
    expect(await bob.message(message.id)).toEqual(message);
  },

  async onNew({ bob }, { link }) {
    const previews = [{ title: 'Title of /kept' }];
    expect(await bob.linkedMessages(link.id)).toMatchObject([{ previews }]);
  },
});
