import { expect, test } from 'vitest';
import type { StreamEvent } from '../../shared/client/index.ts';
import { record } from '../support/client.ts';
import { present } from './builds.ts';
import { describeReleases } from './each-release.ts';
import { serve } from './replicas.ts';
import { expectSecretsKept, fillWorkspace } from './workspace.ts';

describeReleases((release) => {
  test('its client writes to and reads from the present server', async () => {
    const replica = await serve(present);
    const workspace = await fillWorkspace(replica, release);
    const { question, vault } = workspace;
    const bob = await replica.client(workspace.readers.bob, release);

    expect((await bob.me()).user).toMatchObject({ name: 'bob', admin: true });
    expect((await bob.status()).held).toBe(0);
    expect(await bob.users()).toContainEqual(expect.objectContaining({ name: 'robot', bot: true }));
    expect(await bob.credentials()).toContainEqual(expect.objectContaining({ kind: 'webhook' }));
    expect(await bob.channels()).toContainEqual(expect.objectContaining({ id: vault.id }));
    expect(await bob.channel('plans')).toMatchObject({ topic: 'Second topic' });
    expect(await bob.unread()).toContainEqual(
      expect.objectContaining({ channel: question.channel, count: 1, mentions: 1 }),
    );
    expect(await bob.message(question.id)).toMatchObject({
      replyCount: 2,
      reactions: [{ emoji: '👍', count: 2 }],
    });
    const { messages: replies } = await bob.thread(question.id);
    expect(replies.map(({ text }) => text)).toEqual(['Not before high tide', 'Nor is the café']);
    expect(await bob.relation(question.id, replies[0]!.id)).toBe('before');
    expect(await bob.relations([replies[0]!.id, question.id])).toEqual(['after']);
    expect(await bob.details(question.id)).toMatchObject({ stamp: question.id });
    const history = [];
    for await (const message of bob.history('general')) history.unshift(message);
    expect(history).toEqual(await replica.api(workspace.readers.bob).history());
    await expect(bob.channel('nowhere')).rejects.toMatchObject({
      name: 'CausewayError',
      status: 404,
    });
    await expectSecretsKept(replica, workspace);
  });

  test('its client follows the present stream, and resumes from a cursor that it gave', async () => {
    const old = await serve(release);
    const { token } = await old.signUp('ada', { admin: true });
    const before = await old.client(token);
    await before.post('general', 'Handled');
    await old.api(token).say('Missed');
    await old.stop();

    const replica = await serve(present, { dataDir: old.dataDir });
    const ada = await replica.client(token, release);
    const { events, texts } = await record(ada, { since: before.cursor });
    const watched: StreamEvent[] = [];
    ada.watch((batch) => watched.push(...batch.events));
    await expect.poll(() => ada.state.status).toBe('live');

    const { id } = await ada.post('general', 'Live');
    await expect.poll(texts).toEqual(['Missed', 'Live']);
    const steps = {
      'message.edited': () => ada.edit(id, 'Edited'),
      'reaction.added': () => ada.react(id, '👍'),
      'reaction.removed': () => ada.unreact(id, '👍'),
      'message.deleted': () => ada.delete(id),
      'channel.updated': () => ada.createChannel({ name: 'plans' }),
      'user.updated': () => ada.createBot('robot'),
    };
    for (const [kind, step] of Object.entries(steps)) {
      await step();
      for (const heard of [events, watched]) {
        await expect.poll(() => heard.map((event) => event.kind)).toContain(kind);
      }
    }
  });
});
