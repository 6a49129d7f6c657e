import { expect } from 'vitest';
import { feature } from '../feature.ts';

export default feature({
  use: ({ ada }) => ada.replicas(),
  async onOld({ replica, tokens }) {
    expect((await replica.api(tokens.ada).status()).peers).toHaveLength(3);
  },
  // The first release does not answer the roll call, but passes it on.
  async onNew({ ada }) {
    const answered = async () => (await ada.replicas()).map(({ report }) => report !== undefined);
    await expect.poll(answered).toEqual([true, expect.any(Boolean), true, true]);
  },
});
