// Makes test/fixtures/VERSION: a small workspace that every later version must open whole.
// Run it after a build, for a release that adds to the formats: npx tsx scripts/make-fixture.ts VERSION
import { createECDH } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { scryptHasher } from '../server/chat/accounts/passwords.ts';
import { actingAs } from '../server/chat/core/actor.ts';
import { packagePath } from '../server/package-root.ts';
import { JOIN_EVENT } from '../server/replication/head-joiner.ts';
import { backUp } from '../server/operator/backup.ts';
import { addBot, addPerson, invite, PASSWORD } from '../test/support/accounts.ts';
import { Api, bodyOf } from '../test/support/api.ts';
import { Authenticator } from '../test/support/authenticator.ts';
import { chatView } from '../test/support/chat-view.ts';
import { cleanUp } from '../test/support/cleanup.ts';
import { CliRun } from '../test/support/cli.ts';
import { clientOf } from '../test/support/client.ts';
import { startTestServer } from '../test/support/servers.ts';
import { until } from '../test/support/until.ts';
import { startSite as startWebSite } from '../test/support/web-site.ts';

const [version] = process.argv.slice(2);
if (!version) throw new Error('Name the version, such as 1.1.0.');
const folder = packagePath('test/fixtures', version);
if (existsSync(folder)) throw new Error(`${folder} exists, and a released fixture never changes.`);

const key = 'the key of the fixture, which guards nothing';
const password = 'a changed test password';

const a = await startTestServer(
  { name: 'a', key, pushHosts: ['localhost:1'], linkPreviews: true, previewHosts: ['127.0.0.1'] },
  { passwords: scryptHasher() },
);
const log = (server: typeof a) => server.replica.log.missingFrom(new Map(), Infinity);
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

await bodyOf(owner.patch('/v1/workspace', { name: 'Fixture', retentionDays: 36_500 }));
await bodyOf(owner.patch('/v1/bots/bot', { commands: [{ command: '/deploy' }] }));
await bodyOf(owner.post('/v1/users/member/link', {}));
await a.chat.identities.link(actingAs(member.user.id), {
  issuer: 'https://id.example',
  subject: '1',
});
await bodyOf(owner.delete('/v1/users/member/identities'));

const upload = async (name: string, body: Buffer): Promise<string> => {
  const headers = { authorization: `Bearer ${member.token}` };
  const answer = await fetch(`${a.url}/v1/files?name=${name}`, { method: 'POST', headers, body });
  return (await answer.json()).file.id;
};
const square = sharp({ create: { width: 8, height: 8, channels: 3, background: 'teal' } });
const avatar = await upload('me.png', await square.png().toBuffer());
await bodyOf(member.patch('/v1/me', { fullName: 'A Member', timeZone: 'Asia/Tokyo', avatar }));
const notes = await member.say('Notes', {
  files: [await upload('notes.txt', Buffer.from('Kept'))],
});

for (const mark of ['pin', 'saved', 'follow'])
  await bodyOf(owner.put(`/v1/messages/${notes.id}/${mark}`));
await bodyOf(member.put(`/v1/messages/${question.id}/read`, {}));
await bodyOf(owner.put(`/v1/messages/${question.id}/unread`));
await bodyOf(owner.patch('/v1/channels/general/preferences', { starred: true }));
await bodyOf(owner.put('/v1/default-channels', { channels: ['general'] }));

const keys = { p256dh: createECDH('prime256v1').generateKeys('base64url'), auth: 'A'.repeat(22) };
const device = await bodyOf(
  member.post('/v1/push/subscriptions', { endpoint: 'https://localhost:1/device', keys }),
);
await bodyOf(member.delete(`/v1/push/subscriptions/${device.subscription.id}`));

const [admin, person, robot] = [owner, member, bot].map(({ token }) =>
  clientOf({ url: a.url, token }),
);
await person.markSeen({ views: [{ channel: 'general' }] });
await person.createAgentToken();
await admin.createBotToken('bot', { readOnly: true });
await admin.bots.replaceSigningSecret('bot');
const answer = await robot.answers.start('general', { text: 'Half an answer' });
await person.answers.interrupt(answer.message.id);

await admin.createChannel({ name: 'attic' });
const { secret } = await admin.createInvite({ guest: { channels: ['general'] } });
await clientOf(a).signUp({ invite: secret, name: 'guest', password: PASSWORD });
await admin.updateUser('guest', { guest: { channels: ['general', 'attic'] } });
await admin.createGroup({ name: 'crew', members: ['owner'] });
await admin.updateGroup('crew', { add: ['member'] });

for (const name of ['kept', 'gone']) {
  await person.addEmoji(name, await upload('emoji.png', await square.png().toBuffer()));
  const made = new Authenticator().create(await admin.beginPasskey('localhost'));
  const { id } = await admin.addPasskey(made);
  await (name === 'kept' ? admin.renamePasskey(id, 'Laptop') : admin.removePasskey(id));
}
await admin.removeEmoji('gone');
await admin.setPasskeyPolicy({ required: 'nobody', domain: 'localhost' });

const web = (await startWebSite({}, '127.0.0.1')).url;
const links = await person.post('general', `@crew :kept: ${web}/kept ${web}/gone`);
await until('both previews come', async () => (await person.message(links.id)).previews?.[1]);
await person.removePreview(links.id, `${web}/gone`);

// Nothing is left waiting, since the fixture is opened long after.
const at = new Date(Date.now() + 2000).toISOString();
await person.schedule('general', { text: 'On time', at });
await person.schedule('attic', { text: 'Too late', at });
await person.cancelScheduled((await person.schedule('general', { text: 'Never', at })).id);
await person.remind(question.id, at);
await admin.updateChannel('attic', { archived: true });
await until('their time has come', async () => {
  const [scheduled, reminders] = [await person.scheduled(), await person.reminders()];
  return reminders.length === 0 && scheduled.every((each) => each.failure);
});

const site = await admin.addSite({ name: 'ship', channels: ['general'], people: ['member'] });
const ship = await startTestServer(
  { name: 'ship', key: site.key, peers: [a.address] },
  { passwords: scryptHasher() },
);
const signIn = () => new Api(ship.url).post('/v1/sessions', { name: 'member', password: PASSWORD });
const hasArrived = (kind: string) =>
  until(`${kind} is ashore`, () => log(a).some((event) => event.kind === kind));
await until('the ship has caught up', () => ship.replica.log.count >= a.replica.log.count);
const aboard = clientOf({ url: ship.url, token: (await bodyOf(signIn())).token });
await aboard.createChannel({ name: 'deck' });
await aboard.post('deck', 'From the ship');
const withheld = await admin.upload('Withheld', { name: 'withheld.txt' });
await admin.post('plans', '', { files: [withheld.id] });
const twin = await aboard.upload('Withheld', { name: 'twin.txt' });
await aboard.post('deck', '', { files: [twin.id] });
for (const kind of ['site.took', 'site.contested']) await hasArrived(kind);
await admin.allowSite('ship', { channels: ['plans'] });
await hasArrived('site.reload');
await admin.denySite('ship', { channels: ['plans'] });
await ship.stop();
await admin.revokeSite('ship');

// These two take days to come about.
const expired = await member.say('Soon to expire');
await a.replica.write((append) => {
  append('retention.mark', JSON.stringify({ totalMs: 0 }));
  append('expire', JSON.stringify({ posts: [expired.id] }));
});

// A second replica writes out of sight of the first, so that there are conflicts to settle.
const b = await startTestServer({ name: 'b', key });
b.replica.merge(log(a));
for (const server of [a, b]) {
  await bot.at(server).say('Posted on both sides', { key: 'once' });
  await bodyOf(bot.at(server).post('/v1/channels', { name: 'random' }));
}
a.replica.merge(log(b));
await a.replica.write((append) => append(JOIN_EVENT.kind, JOIN_EVENT.body));
await a.replica.write((append) => append('example.unknown', '{"kept":"as it is"}'));

mkdirSync(folder, { recursive: true });
await backUp(a.db, join(folder, 'causeway.db'));
chmodSync(join(folder, 'causeway.db'), 0o644);
const exported = new CliRun(['export', '--data', a.dataDir], {});
if ((await exported.exited) !== 0) throw new Error(exported.stderr);
writeFileSync(join(folder, 'export.jsonl'), exported.stdout);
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
