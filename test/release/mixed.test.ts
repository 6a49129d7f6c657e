import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { present } from './builds.ts';
import { describeReleases } from './each-release.ts';
import type { Feature, Place } from './feature.ts';
import { expectSameLog, expectSound, serve, type Replica } from './replicas.ts';
import { answersOf, expectSecretsKept, fillWorkspace, type Workspace } from './workspace.ts';

const FEATURES = join(import.meta.dirname, 'features');

/** Both are asked again each time, because either one's search may still trail its log. */
function expectSameAnswers(old: Replica, current: Replica, workspace: Workspace) {
  const compare = async () =>
    expect(await answersOf(current, workspace)).toMatchObject(await answersOf(old, workspace));
  return vi.waitFor(compare, { timeout: 30_000 });
}

describeReleases((release) => {
  test.each([
    ['from it to the present build', release, present],
    ['from the present build to it', present, release],
  ])('a workspace replicates %s', async (_, writing, reading) => {
    const writer = await serve(writing);
    const reader = await serve(reading, { peer: writer });
    const workspace = await fillWorkspace(writer, release);
    await expectSameLog(workspace.admin, writer, reader);

    const [old, current] = writing === release ? [writer, reader] : [reader, writer];
    await expectSameAnswers(old, current, workspace);
    await expectSecretsKept(reader, workspace);
    await expectSameLog(workspace.admin, writer, reader);
    await expectSound(writer, reader);
  });

  test('it and the present build settle conflicting writes alike', async () => {
    const old = await serve(release);
    const workspace = await fillWorkspace(old, release);
    const { admin, question } = workspace;
    let current = await serve(present, { peer: old });
    await expectSameLog(admin, old, current);
    await current.stop();

    current = await serve(present, { dataDir: current.dataDir });
    for (const [side, replica] of Object.entries({ old, current })) {
      expect((await replica.api(admin).status()).peers).toEqual([]);
      const ada = await replica.client(admin);
      await ada.edit(question.id, `Edited on ${side}`);
      await ada.reply(question, `Answered on ${side}`);
      await ada.post('general', 'Sent to both', { key: 'both' });
      await ada.updateChannel('plans', { topic: side });
      await ada.createChannel({ name: 'twin' });
      await ada.post('twin', `Posted on ${side}`);
    }
    await current.stop();

    current = await serve(present, { dataDir: current.dataDir, peer: old });
    await expectSameLog(admin, old, current);
    expect(await old.api(admin).texts('twin')).toHaveLength(2);
    await expectSameAnswers(old, current, workspace);
    await expectSound(old, current);
  });

  const files = readdirSync(FEATURES).filter((name) => name.endsWith('.ts'));
  test.each(files)('it relays features/%s', async (file) => {
    const feature: Feature<unknown> = (await import(join(FEATURES, file))).default;
    const old = await serve(release);
    const serveNew = () => serve(present, { peer: old, args: feature.args });
    const [writer, listener] = await Promise.all([serveNew(), serveNew()]);
    const tokens = {
      ada: (await old.signUp('ada', { admin: true })).token,
      bob: (await old.signUp('bob')).token,
    };
    const at = async (replica: Replica): Promise<Place> => ({
      replica,
      tokens,
      ada: await replica.client(tokens.ada),
      bob: await replica.client(tokens.bob),
    });
    await expectSameLog(tokens.ada, writer, old, listener);

    const made = await feature.use(await at(writer));
    // The listener was passed events as they came. This one is served from the release's disk.
    const latecomer = await serveNew();
    const all = [writer, old, listener, latecomer];
    await expectSameLog(tokens.ada, ...all);

    await feature.onOld(await at(old), made);
    for (const replica of [listener, latecomer]) {
      expect((await replica.api(tokens.ada).status()).peers).toHaveLength(1);
      await feature.onNew(await at(replica), made);
    }

    // The release can still write on top of what it may not understand.
    await old.api(tokens.ada).say('From the release');
    await expectSameLog(tokens.ada, ...all);
    expect(await writer.api(tokens.ada).texts()).toContain('From the release');
    await expectSound(...all);
  });
});
