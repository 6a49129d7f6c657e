import { WebClient } from '@slack/web-api';
import { beforeAll, expect, test } from 'vitest';
import { type Account, addBot, addPerson } from '../../support/accounts.ts';
import { bodyOf } from '../../support/api.ts';
import { startTestServer } from '../../support/servers.ts';

let slack: WebClient, ann: Account;
beforeAll(async () => {
  const server = await startTestServer();
  ann = await addPerson(server, 'ann');
  slack = new WebClient((await addBot(server, 'bot')).token, { slackApiUrl: `${server.url}/api/` });
});

test("Slack's client schedules, lists and deletes messages", async () => {
  const now = Math.ceil(Date.now() / 1000);
  const schedule = (text: string, post_at: number) =>
    slack.chat.scheduleMessage({ channel: 'general', text, post_at });
  await expect(schedule('Past', now - 5)).rejects.toThrow('time_in_past');
  await expect(schedule('In milliseconds', now * 1000)).rejects.toThrow('time_too_far');
  const { scheduled_message_id, channel, message } = await schedule('*Never*', now + 60);
  expect(message).toMatchObject({ text: '*Never*' });
  expect((await slack.chat.scheduledMessages.list({ channel })).scheduled_messages).toMatchObject([
    { id: scheduled_message_id, channel_id: channel, post_at: now + 60, text: '*Never*' },
  ]);
  await slack.chat.deleteScheduledMessage({ channel, scheduled_message_id });
  expect((await slack.chat.scheduledMessages.list()).scheduled_messages).toEqual([]);
  await schedule('*Soon*', Math.ceil(Date.now() / 1000) + 1);
  await expect.poll(() => ann.texts(), { timeout: 15_000 }).toEqual(['**Soon**']);
});

test('it lists groups, and mentions one by its ID', async () => {
  const { group } = await bodyOf(ann.post('/v1/groups', { name: 'crew', members: ['ann'] }));
  const users = [ann.user.id];
  const { usergroups } = await slack.usergroups.list({ include_users: true });
  expect(usergroups).toMatchObject([{ id: group.id, handle: 'crew', users }]);
  expect(await slack.usergroups.users.list({ usergroup: group.id })).toMatchObject({ users });
  await slack.chat.postMessage({ channel: 'general', text: `Ahoy <!subteam^${group.id}>` });
  const { items } = await bodyOf(ann.get('/v1/inbox'));
  expect(items).toMatchObject([{ message: { text: 'Ahoy @crew' } }]);
});

test('a scheduled post keeps its files until it is sent', async () => {
  const { file } = await bodyOf(ann.post('/v1/files?name=plan.txt', Buffer.from('The plan')));
  const post = { files: [file.id], at: new Date(Date.now() + 1000).toISOString() };
  await bodyOf(ann.post('/v1/channels/general/scheduled', post));
  const last = async () => (await ann.history()).at(-1)?.files?.[0];
  await expect.poll(last, { timeout: 15_000 }).toMatchObject({ id: file.id });
  expect(await (await fetch(new URL((await last()).url, ann.url))).text()).toBe('The plan');
});
