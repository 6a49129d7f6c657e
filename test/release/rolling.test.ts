import { expect, test } from 'vitest';
import { defer } from '../support/cleanup.ts';
import { present } from './builds.ts';
import { describeReleases } from './each-release.ts';
import { expectSameLog, expectSound, serve } from './replicas.ts';

describeReleases((release) => {
  test('a workspace is upgraded one replica at a time, while its client posts and listens', async () => {
    const first = await serve(release);
    const replicas = [first];
    while (replicas.length < 3) replicas.push(await serve(release, { peer: replicas.at(-1) }));
    const { token } = await first.signUp('ada', { admin: true });
    await expectSameLog(token, ...replicas);

    const { CausewayClient } = await release.client();
    const urls = replicas.map(({ url }) => url);
    const client = new CausewayClient({ urls, token, discover: false });
    defer(() => client.close());
    const [sent, heard]: string[][] = [[], []];
    const feed = client.events();
    await feed.ready();
    void (async () => {
      for await (const { kind, message } of feed)
        if (kind === 'message.posted') heard.push(message.text);
    })();
    defer(() => feed.close());
    const post = async () => sent.push((await client.post('general', `${sent.length}`)).text);

    for (const [index, old] of replicas.entries()) {
      let isUpgraded = false;
      const upgrade = async () => {
        await old.cli('backup', `${old.dataDir}/before.db`);
        expect(await old.stop()).toBe(0);
        const args = ['--peer', urls.filter((url) => url !== old.url).join()];
        const port = new URL(old.url).port;
        replicas[index] = await serve(present, { dataDir: old.dataDir, port, args });
        isUpgraded = true;
      };
      const keepPosting = async () => {
        while (!isUpgraded) await post();
      };
      await Promise.all([upgrade(), keepPosting()]);
      await expectSameLog(token, ...replicas);
    }

    await expect.poll(() => heard).toEqual(sent);
    for (const replica of replicas) {
      const texts = [];
      for await (const { text } of (await replica.client(token)).history('general'))
        texts.push(text);
      expect(texts.toReversed()).toEqual(sent);
    }
    await expectSound(...replicas);
  });
});
