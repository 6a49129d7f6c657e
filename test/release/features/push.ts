import { createECDH } from 'node:crypto';
import { expect } from 'vitest';
import { feature } from '../feature.ts';

// Nothing is posted that would be pushed, so nothing needs to listen there.
const HOST = 'localhost:1';

export default feature({
  since: '1.1.0',
  args: ['--push-host', HOST],
  async use({ bob }) {
    const keys = {
      p256dh: createECDH('prime256v1').generateKeys('base64url'),
      auth: 'A'.repeat(22),
    };
    const ended = await bob.subscribeToPush({ endpoint: `https://${HOST}/ended`, keys });
    await bob.unsubscribeFromPush(ended.id);
    const kept = await bob.subscribeToPush({ endpoint: `https://${HOST}/kept`, keys });
    return { kept, key: await bob.pushKey() };
  },
  async onOld({ bob }) {
    expect((await bob.me()).user.name).toBe('bob');
  },
  async onNew({ bob }, { kept, key }) {
    expect([await bob.pushKey(), await bob.pushSubscriptions()]).toEqual([key, [kept]]);
  },
});
