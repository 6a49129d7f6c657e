import { type ReactNode, useState } from 'react';
import { BotSettings } from './bot-settings.tsx';
import { useChat } from '../context.ts';
import { nameOf, sortedChannels } from '../state/directory.ts';
import { formatList } from '../text/format.ts';
import { Field, Select } from '../ui/form.tsx';
import { Credentials, type Made } from './credentials.tsx';
import { ChannelPicker, endOf, LastDay } from './guests.tsx';

const HOUR_SECONDS = 3600;
const DAY_SECONDS = 24 * HOUR_SECONDS;

export function Invites(): ReactNode {
  const { client, directory } = useChat();
  const [isGuest, setGuest] = useState(false);
  const [channels, setChannels] = useState<string[]>([]);
  const labelOf = (id: string): string => {
    const name = directory.channels.get(id)?.name;
    return name ? `#${name}` : 'a private channel';
  };
  return (
    <Credentials
      kind="invite"
      about="Anyone who has the link can make an account, until it expires or you revoke it."
      submit="Create invite"
      secretLabel="Invite link"
      describe={({ admin, guest }) =>
        guest
          ? `Invite for guests in ${formatList(guest.channels.map(labelOf))}`
          : `Invite for ${admin ? 'admins' : 'members'}`
      }
      ask={(field) =>
        field('role') === 'admin' && {
          title: 'Invite admins?',
          confirm: 'Create admin invite',
          children: (
            <p className="muted">
              Anyone who gets the link can manage the workspace and everyone in it.
            </p>
          ),
        }
      }
      create={async (field) => {
        if (isGuest && channels.length === 0) throw new Error('Choose a channel for the guest');
        const request = {
          guest: isGuest ? { channels, until: endOf(field('lastDay')) } : undefined,
          admin: field('role') === 'admin',
          expiresInSeconds: Number(field('lifetime')),
        };
        const { url, credential } = await client.createInvite(request);
        setGuest(false);
        setChannels([]);
        return { id: credential.id, secret: url };
      }}
    >
      <Select
        label="Joins as"
        name="role"
        onChange={({ target }) => setGuest(target.value === 'guest')}
      >
        <option value="member">Member</option>
        <option value="admin">Admin</option>
        <option value="guest">Guest</option>
      </Select>
      <Select label="Expires in" name="lifetime" defaultValue={7 * DAY_SECONDS}>
        <option value={HOUR_SECONDS}>1 hour</option>
        <option value={DAY_SECONDS}>1 day</option>
        <option value={7 * DAY_SECONDS}>7 days</option>
        <option value={30 * DAY_SECONDS}>30 days</option>
      </Select>
      {isGuest && <ChannelPicker chosen={channels} onChange={setChannels} />}
      {isGuest && <LastDay />}
    </Credentials>
  );
}

export function Bots(): ReactNode {
  const { client, directory } = useChat();
  const [channels, setChannels] = useState<string[]>();
  async function create(field: (name: string) => string): Promise<Made> {
    if (channels?.length === 0) throw new Error('Choose a channel for the bot');
    const { token, credential } = await client.createBot(field('name'), {
      channels,
      readOnly: field('may') === 'read',
    });
    setChannels(undefined);
    return { id: credential.id, secret: token };
  }
  return (
    <>
      <Credentials
        kind="bot"
        about="A token works on every replica, with Causeway’s API and with Slack’s. Name an existing bot to give it another."
        submit="Create token"
        secretLabel="Bot token"
        describe={({ user = '', readOnly }) =>
          nameOf(directory, user) + (readOnly ? ' (read-only)' : '')
        }
        create={create}
      >
        <Field label="Bot name" name="name" placeholder="deploy-bot" required />
        <Select label="May" name="may">
          <option value="write">Read and write</option>
          <option value="read">Only read</option>
        </Select>
        <Select label="Where" onChange={({ target }) => setChannels(target.value ? [] : undefined)}>
          <option value="">As a member</option>
          <option value="chosen">In chosen channels</option>
        </Select>
        {channels && <ChannelPicker chosen={channels} onChange={setChannels} />}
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
      create={async (field) => {
        const request = { channel: field('channel'), name: field('name') || undefined };
        const { url, credential } = await client.createWebhook(request);
        return { id: credential.id, secret: url };
      }}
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
