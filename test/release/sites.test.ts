import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PASSWORD } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { tempDir } from '../support/cleanup.ts';
import { present } from './builds.ts';
import { describeReleases } from './each-release.ts';
import { expectSameLog, expectSound, serve } from './replicas.ts';

describeReleases((release) => {
  test('it gives a site nothing, and passes on what the site writes', async () => {
    const old = await serve(release);
    const ann = await old.signUp('ann', { admin: true });
    const annOnOld = old.api(ann.token);
    await bodyOf(annOnOld.post('/v1/channels', { name: 'finance' }));
    await annOnOld.say('salaries', { channel: 'finance', key: 'k' });
    const shore = await serve(present, { peer: old });
    await expectSameLog(ann.token, old, shore);
    const key = await shore.cli('site', 'add', 'ship', '--channel', 'general', '--person', 'ann');
    expect(await shore.cli('site', 'list')).toBe('ship: #general @ann');

    const ship = await serve(present, { key, peer: shore, args: ['--peer', old.url] });
    const oldWithSiteKey = await serve(release, { key, peer: shore, args: ['--peer', ship.url] });
    await expect
      .poll(async () => (await ship.cli('status', '--json')).includes('1.2.0 or later'))
      .toBe(true);
    const signIn = () => ship.api().post('/v1/sessions', { name: 'ann', password: PASSWORD });
    const { token } = await bodyOf(signIn());
    const aboard = ship.api(token);
    await aboard.say('ahoy', { key: 'k' });
    await bodyOf(aboard.post('/v1/channels', { name: 'finance' }));
    await aboard.say('our own', { channel: 'finance' });
    await expect
      .poll(async () => (await annOnOld.status()).digest)
      .toBe((await aboard.status()).digest);

    expect([await annOnOld.texts(), await annOnOld.texts('finance')]).toEqual([
      ['ahoy'],
      ['salaries'],
    ]);
    expect((await old.api(token).get('/v1/me')).status).toBe(401);
    expect([(await aboard.status()).peers.length, (await annOnOld.status()).peers.length]).toEqual([
      1, 1,
    ]);
    expect(JSON.parse(await oldWithSiteKey.cli('status', '--json'))).toMatchObject({
      events: 0,
      peers: [],
    });

    const file = join(tempDir(), 'export');
    await ship.cli('export', file);
    for (const full of [old, shore])
      await expect(full.cli('import', file)).rejects.toThrow(/workspace/);
    await ship.cli('backup', join(tempDir(), 'backup'));
    await expectSound(old, shore, ship);
  });
});
