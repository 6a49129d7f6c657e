import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { type Build, present } from './builds.ts';
import { describeReleases } from './each-release.ts';
import type { Feature, Place } from './feature.ts';
import { expectSameLog, expectSound, serve, type Replica } from './replicas.ts';

const folder = join(import.meta.dirname, 'features');
const features: [string, Feature<unknown>][] = [];
for (const file of readdirSync(folder))
  features.push([file, (await import(join(folder, file))).default]);

async function signUp(replica: Replica) {
  return {
    ada: (await replica.signUp('ada', { admin: true })).token,
    bob: (await replica.signUp('bob')).token,
  };
}

async function at(replica: Replica, tokens: Place['tokens'], clients?: Build): Promise<Place> {
  const [ada, bob] = [
    await replica.client(tokens.ada, clients),
    await replica.client(tokens.bob, clients),
  ];
  return { replica, tokens, ada, bob };
}

describeReleases((release, name) => {
  const has = ({ since }: Feature<unknown>) =>
    since !== undefined && since.localeCompare(name, 'en', { numeric: true }) <= 0;

  test.each(features)('it relays %s', async (_, feature) => {
    const old = await serve(release, { args: has(feature) ? feature.args : [] });
    const serveNew = () => serve(present, { peer: old, args: feature.args });
    const [writer, listener] = await Promise.all([serveNew(), serveNew()]);
    const tokens = await signUp(old);
    await expectSameLog(tokens.ada, writer, old, listener);

    const made = await feature.use(await at(writer, tokens));
    // The listener was passed events as they came. This one is served from the release's disk.
    const latecomer = await serveNew();
    const all = [writer, old, listener, latecomer];
    await expectSameLog(tokens.ada, ...all);

    await feature[has(feature) ? 'onNew' : 'onOld'](await at(old, tokens), made);
    for (const replica of [listener, latecomer]) {
      expect((await replica.api(tokens.ada).status()).peers).toHaveLength(1);
      await feature.onNew(await at(replica, tokens), made);
    }

    // The release can still write on top of what it may not understand.
    await old.api(tokens.ada).say('From the release');
    await expectSameLog(tokens.ada, ...all);
    expect(await writer.api(tokens.ada).texts()).toContain('From the release');
    await expectSound(...all);
  });

  for (const [file, feature] of features.filter(([, feature]) => has(feature))) {
    test(`its client finds what it wrote of ${file}, after an upgrade`, async () => {
      const { args, isLive } = feature;
      const old = await serve(release, { args });
      const tokens = await signUp(old);
      const made = await feature.use(await at(old, tokens));
      if (!isLive) await old.stop();
      const current = await serve(
        present,
        isLive ? { args, peer: old } : { args, dataDir: old.dataDir },
      );
      if (isLive)
        await expect
          .poll(async () => (await current.api(tokens.ada).get('/v1/me')).status)
          .toBe(200);
      if (isLive) await expectSameLog(tokens.ada, old, current);
      await feature.onNew(await at(current, tokens, release), made);
      await expectSound(current);
    });
  }
});
