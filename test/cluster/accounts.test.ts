import { expect, test } from 'vitest';
import { addPerson } from '../support/accounts.ts';
import { bodyOf } from '../support/api.ts';
import { startTestServer } from '../support/servers.ts';

test('a profile takes any script, refuses what is not one line, and changes nothing then', async () => {
  const ann = await addPerson(await startTestServer(), 'ann');
  const profile = {
    fullName: 'مریم\u200cزاده 田中',
    title: '<i>CTO</i>',
    timeZone: 'Asia/Kolkata',
  };
  expect((await bodyOf(ann.patch('/v1/me', profile))).user).toMatchObject(profile);
  const wrong = [
    { fullName: 'two\nlines' },
    { status: 'x'.repeat(101) },
    { timeZone: 'Mars/Olympus' },
    { timeZone: '+01:00' },
  ];
  for (const change of wrong) {
    const { status, body } = await ann.patch('/v1/me', { title: 'Changed', ...change });
    expect([status, body.error.message.split(':')[0]]).toEqual([400, Object.keys(change)[0]]);
  }
  expect((await ann.patch('/v1/me', { title: 'Changed', avatar: 'nothing' })).status).toBe(404);
  const { user } = await bodyOf(ann.patch('/v1/me', { fullName: ' ', timeZone: '' }));
  expect(user).toEqual({ ...ann.user, title: profile.title });
});

test('everyone reads the name of the workspace, and only an admin changes it', async () => {
  const server = await startTestServer();
  const [ann, bob] = [
    await addPerson(server, 'ann', { admin: true }),
    await addPerson(server, 'bob'),
  ];
  expect((await bob.patch('/v1/workspace', { name: 'Mine' })).status).toBe(403);
  expect((await ann.patch('/v1/workspace', { name: ' ' })).status).toBe(400);
  await bodyOf(ann.patch('/v1/workspace', { name: ' Acme 株式会社 ' }));
  expect((await bodyOf(bob.get('/v1/workspace'))).workspace.name).toBe('Acme 株式会社');
});
