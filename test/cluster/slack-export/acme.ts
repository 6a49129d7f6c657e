// A small made-up export, with one of each thing that a real one has.
import type { ExportFile } from './write-export.ts';

export const START_SECONDS = Date.UTC(2021, 2, 1) / 1000;
export const ts = (minute: number) => `${START_SECONDS + 60 * minute}.000100`;
export const said = (minute: number, user: string | undefined, text: string, more = {}) => ({
  type: 'message',
  user,
  text,
  ts: ts(minute),
  ...more,
});

const TOKEN = 't=xoxe-1234-5678-abcdef';
const richText = (...elements: object[]) => [
  { type: 'rich_text', elements: [{ type: 'rich_text_section', elements }] },
];

export const USERS = [
  {
    id: 'UTOM',
    name: 'tom',
    real_name: 'Tom Okafor',
    tz: 'Africa/Lagos',
    is_admin: true,
    profile: { title: 'CTO' },
  },
  { id: 'UANN', name: 'ann', real_name: 'Ann Other', tz: 'Nowhere/Special' },
  { id: 'UYUKI', name: '由紀', is_restricted: true },
  { id: 'UGONE', name: 'Old Timer', deleted: true },
  { id: 'UCI', name: 'ci', is_bot: true, profile: { bot_id: 'BCI' } },
];

export const CHANNELS = [
  {
    id: 'CGEN',
    name: 'general',
    created: '1600000000',
    is_archived: true,
    topic: { value: 'Theirs' },
  },
  {
    id: 'CENG',
    name: 'engineering',
    topic: { value: 'Ask <@UTOM>' },
    purpose: { value: 'R&amp;D, see <https://example.com/wiki|the wiki>' },
    pins: [{ id: ts(10), type: 'C', user: 'UANN', created: START_SECONDS + 9000 }],
  },
  { id: 'CRU', name: 'новости', is_archived: true },
  { id: 'CCAFE', name: 'café' },
];

export const ENGINEERING = [
  said(9, 'UANN', '<@UANN> has joined the channel', { subtype: 'channel_join' }),
  said(10, 'UTOM', 'Ship *Postgres* today, <@UANN>? See <#CGEN|general> &amp; <!here>', {
    thread_ts: ts(10),
    edited: { user: 'UTOM', ts: ts(12) },
    reactions: [
      { name: '+1::skin-tone-3', users: ['UANN', 'UYUKI'], count: 2 },
      { name: 'partyparrot', users: ['UANN'], count: 1 },
    ],
  }),
  said(11, undefined, '', {
    subtype: 'bot_message',
    bot_id: 'BCI',
    username: 'Build Bot',
    attachments: [
      {
        color: 'danger',
        title: 'Build failed',
        text: `<https://files.slack.com/log?${TOKEN}|Log>`,
      },
    ],
  }),
  said(13, 'UANN', 'The plan', {
    files: [
      {
        name: 'plan.pdf',
        url_private: `https://files.slack.com/files-pri/T1-F1/plan.pdf?${TOKEN}`,
      },
      { id: 'F2', mode: 'tombstone' },
    ],
  }),
  said(14, 'UEXT', 'a_b *c*', {
    user_profile: { name: 'partner', real_name: 'A Partner' },
    blocks: richText({ type: 'text', text: '2*3 @tom ' }, { type: 'user', user_id: 'UYUKI' }),
  }),
  said(15, 'USLACKBOT', 'This message was deleted.', { subtype: 'tombstone', thread_ts: ts(15) }),
];

export const NEXT_DAY = [
  said(1500, 'UANN', 'Yes', { thread_ts: ts(10) }),
  said(1501, 'UTOM', 'Shipped', { thread_ts: ts(10), subtype: 'thread_broadcast' }),
  said(1502, 'UGONE', 'An orphan', { thread_ts: ts(15) }),
  said(1503, 'UTOM', 'Its sibling', { thread_ts: ts(15) }),
];

export function acme(changes: Record<string, unknown> = {}): ExportFile[] {
  return Object.entries({
    'engineering/2021-03-02.json': NEXT_DAY,
    'engineering/2021-03-01.json': ENGINEERING,
    'general/2021-03-01.json': [said(1, 'UTOM', 'Welcome')],
    'новости/2021-03-01.json': [said(2, 'UYUKI', 'Привет 👋')],
    'café/2021-03-01.json': [said(3, 'UANN', 'Crème')],
    'board/2021-03-01.json': [said(4, 'UANN', 'The salaries')],
    'DANNTOM/2021-03-01.json': [said(5, 'UTOM', 'Between us')],
    'mpdm-ann--tom--yuki-1/2021-03-01.json': [said(6, 'UYUKI', 'The three of us')],
    'users.json': USERS,
    'channels.json': CHANNELS,
    'groups.json': [{ id: 'GBOARD', name: 'board', members: ['UANN', 'UTOM'] }],
    'dms.json': [{ id: 'DANNTOM', members: ['UANN', 'UTOM'] }],
    'mpims.json': [
      { id: 'GTRIO', name: 'mpdm-ann--tom--yuki-1', members: ['UANN', 'UTOM', 'UYUKI'] },
    ],
    'integration_logs.json': [],
    ...changes,
  });
}
