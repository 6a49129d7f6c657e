// Makes test/fixtures/VERSION: a small workspace that every later version must open whole.
// Run it once for a release that adds to the formats: npx tsx scripts/make-fixture.ts
import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scryptHasher } from '../server/chat/accounts/passwords.ts';
import { deriveKeys } from '../server/crypto/workspace-keys.ts';
import { packagePath } from '../server/package-root.ts';
import { JOIN_EVENT } from '../server/replication/head-joiner.ts';
import { backUp } from '../server/operator/backup.ts';
import { exportLog } from '../server/operator/log-file/export-log.ts';
import { addBot, addPerson, invite, PASSWORD } from '../test/support/accounts.ts';
import { bodyOf } from '../test/support/api.ts';
import { chatView } from '../test/support/chat-view.ts';
import { cleanUp } from '../test/support/cleanup.ts';
import { startTestServer } from '../test/support/servers.ts';

const key = 'the key of the fixture, which guards nothing';
const password = 'a changed test password';

const a = await startTestServer({ name: 'a', key }, { passwords: scryptHasher() });
const owner = await addPerson(a, 'owner', { admin: true });
const member = await addPerson(a, 'member');
const bot = await addBot(a);
const leaver = await addPerson(a, 'leaver');
await bodyOf(owner.put('/v1/me/password', { current: PASSWORD, password }));
await invite(a);
const revoked = await bodyOf(owner.post('/v1/bots/bot/tokens'));
await bodyOf(owner.delete(`/v1/credentials/${revoked.credential.id}`));

await bodyOf(owner.post('/v1/channels', { name: 'plans', private: true, members: ['leaver'] }));
await bodyOf(owner.put('/v1/channels/plans/members/member'));
await bodyOf(owner.delete('/v1/channels/plans/members/leaver'));
await bodyOf(owner.patch('/v1/channels/plans', { topic: 'Next term' }));
await bodyOf(owner.patch(`/v1/users/${leaver.user.id}`, { deactivated: true }));
await member.say('A private note', { channel: 'plans' });
const direct = await bodyOf(owner.post('/v1/direct-messages', { users: ['member'] }));
await owner.say('A direct message', { channel: direct.channel.id });

const question = await member.say('Do we have a quiz on Monday?');
await bodyOf(member.patch(`/v1/messages/${question.id}`, { text: 'Do we have a quiz on Mon?' }));
await owner.say('No, @member', { replyTo: question.id });
await bodyOf(bot.put(`/v1/messages/${question.id}/reactions/eyes`));
await bodyOf(owner.delete(`/v1/messages/${(await owner.say('Soon to be erased')).id}`));
await bodyOf(owner.put('/v1/channels/general/read', {}));
await member.say('Café in 北京 🎉');
const webhook = await bodyOf(owner.post('/v1/webhooks', { channel: 'general' }));
const alert = { attachments: [{ color: 'danger', title: 'Disk', text: '*91%* full' }] };
await bodyOf(owner.post(`/hooks/${webhook.secret}`, alert));

// A second replica writes out of sight of the first, so that there are conflicts to settle.
const log = (server: typeof a) => server.replica.log.missingFrom(new Map(), Infinity);
const b = await startTestServer({ name: 'b', key });
b.replica.merge(log(a));
for (const server of [a, b]) {
  await bot.at(server).say('Posted on both sides', { key: 'once' });
  await bodyOf(bot.at(server).post('/v1/channels', { name: 'random' }));
}
a.replica.merge(log(b));
await a.replica.write((append) => append(JOIN_EVENT.kind, JOIN_EVENT.body));
await a.replica.write((append) => append('example.unknown', '{"kept":"as it is"}'));

const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
const folder = packagePath('test/fixtures', version);
mkdirSync(folder, { recursive: true });
await backUp(a.db, join(folder, 'causeway.db'));
chmodSync(join(folder, 'causeway.db'), 0o644);
const lines = exportLog(a.replica.log, deriveKeys(key).fingerprint);
writeFileSync(join(folder, 'export.jsonl'), [...lines].join(''));
const { body: unread, cursor } = await owner.get('/v1/unread');
const expected = {
  secrets: { key, password, session: owner.token, bot: bot.token, revoked: revoked.token, cursor },
  events: a.replica.log.count,
  unread,
  view: await chatView(a.operator),
};
writeFileSync(join(folder, 'expected.json'), `${JSON.stringify(expected, undefined, 2)}\n`);
await cleanUp();
console.log(`Wrote ${folder}`);
