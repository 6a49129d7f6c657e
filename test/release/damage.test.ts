import { expect, test } from 'vitest';
import { changeText, pagesOf, zeroPages } from '../support/disk-damage.ts';
import { present } from './builds.ts';
import { describeReleases } from './each-release.ts';
import { expectSameLog, expectSound, outputOf, serve } from './replicas.ts';

const TEXTS = Array.from(
  { length: 30 },
  (_, index) => `Pay ${100 + index} euros ${'x'.repeat(400)}`,
);

describeReleases((release) => {
  async function copyOfRelease(build) {
    const old = await serve(release);
    const token = await old.cli('bot', 'add', 'bot');
    for (const text of TEXTS) await old.api(token).say(text);
    const copy = await serve(build, { peer: old });
    await expectSameLog(token, old, copy);
    await copy.stop();
    return { old, token, dataDir: copy.dataDir };
  }

  test('it supplies a good copy of a damaged event', async () => {
    const { old, token, dataDir } = await copyOfRelease(present);
    changeText({ dataDir }, '100 euros', '900 euros');
    const current = await serve(present, { dataDir, peer: old });
    await expect.poll(() => current.api(token).texts()).toEqual(TEXTS);
    await expectSound(current);
  });

  test('its file is verified as it is, and is upgraded even with a zeroed page', async () => {
    const { old, token, dataDir } = await copyOfRelease(release);
    expect(await outputOf(present, ['verify', '--data', dataDir])).toMatch(/^OK/);
    zeroPages({ dataDir }, pagesOf({ dataDir }, 'events')[1]);
    const current = await serve(present, { dataDir, peer: old });
    await expectSameLog(token, old, current);
    expect(await current.api(token).texts()).toEqual(TEXTS);
    await expectSound(current);
  });
});
