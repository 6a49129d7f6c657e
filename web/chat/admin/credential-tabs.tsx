import type { ReactNode } from 'react';
import { BotSettings } from './bot-settings.tsx';
import { useChat } from '../context.ts';
import { nameOf, sortedChannels } from '../state/directory.ts';
import { Field, Select } from '../ui/form.tsx';
import { Credentials } from './credentials.tsx';

const HOUR_SECONDS = 3600;
const DAY_SECONDS = 24 * HOUR_SECONDS;

export function Invites(): ReactNode {
  const { client } = useChat();
  return (
    <Credentials
      kind="invite"
      about="Anyone who has the link can make an account, until it expires or you revoke it."
      submit="Create invite"
      secretLabel="Invite link"
      describe={({ admin }) => (admin ? 'Invite for admins' : 'Invite for members')}
      create={async (field) => {
        const request = {
          admin: field('role') === 'admin',
          expiresInSeconds: Number(field('lifetime')),
        };
        return (await client.createInvite(request)).url;
      }}
    >
      <Select label="Joins as" name="role">
        <option value="member">Member</option>
        <option value="admin">Admin</option>
      </Select>
      <Select label="Expires in" name="lifetime" defaultValue={7 * DAY_SECONDS}>
        <option value={HOUR_SECONDS}>1 hour</option>
        <option value={DAY_SECONDS}>1 day</option>
        <option value={7 * DAY_SECONDS}>7 days</option>
        <option value={30 * DAY_SECONDS}>30 days</option>
      </Select>
    </Credentials>
  );
}

export function Bots(): ReactNode {
  const { client, directory } = useChat();
  return (
    <>
      <Credentials
        kind="bot"
        about="A token works on every replica, with Causeway’s API and with Slack’s. Name an existing bot to give it another."
        submit="Create token"
        secretLabel="Bot token"
        describe={({ user = '' }) => nameOf(directory, user)}
        create={async (field) => (await client.createBot(field('name'))).token}
      >
        <Field label="Bot name" name="name" placeholder="deploy-bot" required />
      </Credentials>
      <BotSettings />
    </>
  );
}

export function Webhooks(): ReactNode {
  const { client, directory } = useChat();
  const channels = sortedChannels(directory).filter(
    ({ kind, archived }) => kind !== 'direct' && !archived,
  );
  return (
    <Credentials
      kind="webhook"
      about="Give the URL to anything that can post to a Slack webhook, such as Alertmanager or Grafana."
      submit="Create webhook"
      secretLabel="Webhook URL"
      describe={({ user = '', channel = '' }) => {
        const name = directory.channels.get(channel)?.name;
        return `${nameOf(directory, user)} in ${name ? `#${name}` : 'a private channel'}`;
      }}
      create={async (field) =>
        (
          await client.createWebhook({
            channel: field('channel'),
            name: field('name') || undefined,
          })
        ).url
      }
    >
      <Select label="Channel" name="channel">
        {channels.map(({ id, name }) => (
          <option key={id} value={id}>
            #{name}
          </option>
        ))}
      </Select>
      <Field label="Posts as (optional)" name="name" placeholder="alerts" />
    </Credentials>
  );
}
