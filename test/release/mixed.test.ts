import { expect, test, vi } from 'vitest';
import { present } from './builds.ts';
import { describeReleases } from './each-release.ts';
import { expectSameLog, expectSound, serve, type Replica } from './replicas.ts';
import { answersOf, expectSecretsKept, fillWorkspace, type Workspace } from './workspace.ts';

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

  test('a metered link to it is an ordinary one, and a warning says why', async () => {
    const old = await serve(release);
    const { token } = await old.signUp('ada');
    const current = await serve(present, { args: ['--metered-peer', old.url] });
    await expectSameLog(token, old, current);
    const { peers, warnings } = await current.api(token).status();
    expect(peers).toMatchObject([{ metered: false }]);
    expect(warnings).toMatchObject([{ message: expect.stringMatching(/not metered.*older/) }]);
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
});
