import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openArchive } from '../../../server/slack/export/archive.ts';
import { recordsIn } from '../../../server/slack/export/records.ts';
import { planImport } from '../../../server/slack/export/slack-import.ts';
import { openDatabase } from '../../../server/store/database.ts';
import { EventLog } from '../../../server/store/event-log.ts';
import { defer } from '../../support/cleanup.ts';
import { acme, said, ts, USERS } from './acme.ts';
import { writeFolder, writeZip } from './write-export.ts';

async function read(path: string, earlier = []) {
  const db = openDatabase(':memory:');
  defer(() => db.close());
  const log = new EventLog(db);
  log.transaction(() => earlier.forEach((event) => log.append(event)));
  const plan = await planImport({
    archive: openArchive(path),
    same: [],
    nowMs: Date.UTC(2030, 0, 1),
    withWorkspace: async (use) => use(db),
    onFile() {},
  });
  defer(() => plan.close());
  const events = [...plan.pages()].flat();
  const posts = events.filter(({ kind }) => kind === 'post').map(({ body }) => JSON.parse(body));
  const skipped = Object.fromEntries(plan.report.skipped.reasons);
  const changed = [...plan.report.changed.reasons.keys()];
  return { events, posts, skipped, changed, texts: posts.map(({ text }) => text) };
}

const renamed = (rename) => acme().map(([path, content]) => [rename(path), content]);
const encoded = (encode) =>
  acme().map(([path, content]) => [path, encode(JSON.stringify(content))]);
/** Code page 866, as far as the Russian folder needs it. */
const inDos = (path) =>
  path.startsWith('н')
    ? Buffer.concat([Buffer.from('adaea2aee1e2a8', 'hex'), Buffer.from(path.slice(7))])
    : path;

test.each(
  Object.entries({
    'a zip': () => writeZip(acme()),
    'a zip64, in another order': () => writeZip(acme().reverse(), { zip64: true }),
    'zipped again on a Mac': () =>
      writeZip([
        ...renamed((path) => `Экспорт/Acme/${path.normalize('NFD')}`),
        ['__MACOSX/Экспорт/Acme/._users.json', '\0\x05\x16\x07'],
        ['Экспорт/Acme/general/._2021-03-01.json', '\0\x05\x16\x07'],
      ]),
    'zipped again on Windows': () => writeZip(renamed((path) => inDos(path.replace('/', '\\')))),
    'a folder around the folder': () => writeFolder(renamed((path) => `Acme/${path}`)),
    'with byte-order marks': () => writeZip(encoded((json) => `\ufeff${json}\r\n`)),
    'in UTF-16': () => writeFolder(encoded((json) => Buffer.from(`\ufeff${json}`, 'utf16le'))),
  }),
)('%s gives the very events that the folder does', async (_, write) => {
  const { events, texts } = await read(writeFolder(acme()));
  expect(texts).toHaveLength(14);
  expect((await read(write())).events).toEqual(events);
});

test('what cannot be read is reported with its place, and the rest is brought', async () => {
  const [good, cut] = [said(20, 'UTOM', 'Before the damage'), said(21, 'UTOM', 'Cut')];
  const { texts, skipped } = await read(
    writeZip(
      acme({
        'general/2021-03-03.json': [
          null,
          said(30, 'UTOM', 'No time', { ts: 'soon' }),
          said(31, 'UTOM', 'Ahead', { ts: '9999999999.0' }),
          said(32, undefined, 'By nobody'),
          said(33, 'UTOM', ''),
          said(34, 'UTOM', 'New', { subtype: 'hologram' }),
          said(35, 'UTOM', 'Odd fields', {
            reactions: [7, { users: [1] }],
            files: 'x',
            edited: [],
            blocks: {},
          }),
          said(1, 'UTOM', 'Welcome'),
        ],
        'general/2021-03-04.json': `[${JSON.stringify(good)},{"a":oops},${JSON.stringify(cut).slice(0, -9)}`,
        'general/2021-03-05.json': Buffer.from(JSON.stringify([said(40, 'UTOM', 'é')]), 'latin1'),
        'secret/2021-03-01.json': [said(41, 'UTOM', 'Whose?')],
      }),
    ),
  );
  expect(texts).toHaveLength(16);
  expect(texts).toEqual(expect.arrayContaining(['Before the damage', 'Odd fields']));
  expect(Object.keys(skipped).sort()).toEqual([
    'files, or the rest of them, where it is cut short, or is not JSON',
    'files, or the rest of them, where it is not in UTF-8 or UTF-16; convert it',
    'folders of conversations that no list has',
    "messages from the future, by this machine's clock",
    'messages that are in the export twice',
    'messages that were deleted in Slack',
    'messages with no author',
    'messages with no valid ts',
    'messages with nothing to show',
    'notices (channel_join)',
    'reactions with no valid name or user',
    'records of an unknown kind (hologram)',
    'records that are not JSON objects',
  ]);
  expect(skipped['messages with no valid ts'].examples).toEqual(['general/2021-03-03.json soon']);
});

test('what is no export, or has a list that cannot be read, is refused', async () => {
  const zip = writeZip(acme());
  writeFileSync(zip, readFileSync(zip).subarray(0, -30));
  await expect(read(zip)).rejects.toThrow(/neither a folder nor a whole zip/);
  await expect(read(writeFolder([['a.json', []]]))).rejects.toThrow(/no users.json/);
  const broken = writeFolder(acme({ 'users.json': '[{"id":' }));
  await expect(read(broken)).rejects.toThrow(/users.json cannot be read: it is cut short/);
});

test('a user group keeps its name, which only the text has', async () => {
  const elements = [
    { type: 'usergroup', usergroup_id: 'S1' },
    { type: 'text', text: ' help', style: { bold: true } },
  ];
  const blocks = [{ type: 'rich_text', elements: [{ type: 'rich_text_section', elements }] }];
  const day = [said(100, 'UTOM', '<!subteam^S1|@oncall> *help*', { blocks })];
  const { texts } = await read(writeFolder(acme({ 'general/2021-03-03.json': day })));
  expect(texts).toContain('@oncall **help**');
});

test('what was done after a channel was made private does not reach the public one', async () => {
  const exported = (list, message) =>
    writeFolder([
      ['users.json', USERS],
      [list, [{ id: 'CDEAL', name: 'deal', members: ['UTOM'] }]],
      ['deal/2021-03-01.json', [message]],
    ]);
  const first = await read(exported('channels.json', said(1, 'UTOM', 'Price: to come')));
  const { stamp } = first.events.find(({ kind }) => kind === 'post');
  const edited = said(1, 'UTOM', 'Price: 4 million', {
    edited: { ts: ts(2) },
    reactions: [{ name: 'tada', users: ['UTOM'] }],
    pinned_to: ['CDEAL'],
  });
  const amendments = async (list) => {
    const { events } = await read(exported(list, edited), first.events);
    return events.filter(({ body }) => JSON.parse(body).post === stamp).map(({ kind }) => kind);
  };
  expect(await amendments('channels.json')).toEqual(['react', 'pin', 'edit']);
  expect(await amendments('groups.json')).toEqual([]);
});

test('a day too large to read at once is streamed', async () => {
  const day = Array.from({ length: 150 }, (_, n) =>
    said(100 + n, 'UTOM', `${n} ${'é'.repeat(15_000)}`),
  );
  const files = acme({ 'general/2021-03-02.json': day });
  for (const write of [writeZip, writeFolder]) {
    const { texts } = await read(write(files));
    expect(texts.filter((text) => text.endsWith('é'))).toEqual(day.map(({ text }) => text));
  }
});

test('an array gives the same records wherever it is cut into chunks', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'"\\[]{},é a') });
  const values = fc.array(fc.oneof(text, fc.dictionary(text, fc.array(text)), fc.jsonValue()));
  const property = fc.asyncProperty(values, fc.integer({ min: 1, max: 9 }), async (items, size) => {
    const bytes = Buffer.from(JSON.stringify(items));
    async function* chunks() {
      for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
    }
    const found = [];
    for await (const records of recordsIn({ read: async () => chunks() })) found.push(...records);
    expect(found).toEqual(JSON.parse(String(bytes)));
  });
  await fc.assert(property, { seed: 1 });
});

const richText = (...elements) => [
  { type: 'rich_text', elements: [{ type: 'rich_text_section', elements }] },
];
const readOne = (text, more) =>
  read(
    writeFolder([
      ['users.json', USERS],
      ['channels.json', [{ id: 'C1', name: 'open' }]],
      ['groups.json', [{ id: 'G1', name: 'secret' }]],
      ['open/2021-03-01.json', [said(1, 'UTOM', text, more)]],
    ]),
  );
const URL = 'https://a.example/x';
const inSecret = { blocks: richText({ type: 'channel', channel_id: 'G1' }) };

test.each([
  ['a private channel', '<#G1|secret>', inSecret, '#secret'],
  ['one whose name is withheld', '<#G1|>', inSecret, '#private-channel'],
  ["Slackbot's answer", 'Hello', { subtype: 'slackbot_response' }, 'Hello'],
  [
    'a canvas',
    '',
    { files: [{ name: 'Untitled', title: 'Plan', mode: 'quip', permalink: URL }] },
    `[Plan](${URL})`,
  ],
  [
    "a file's title",
    '',
    { files: [{ name: 'a.png', title: 'Sales', permalink: URL }] },
    `[a.png](${URL}) · Sales`,
  ],
  [
    'a mention of a message',
    `<${URL}>`,
    { blocks: richText({ type: 'message_mention', url: URL }) },
    `<${URL}>`,
  ],
])('%s is brought whole', async (_, text, more, shown) => {
  expect(await readOne(text, more)).toMatchObject({ texts: [shown], changed: [] });
});

test.each([
  [
    'an unknown element',
    '',
    { blocks: richText({ type: 'novel', text: 'a', url: URL }) },
    /unknown kind \(novel\)/,
  ],
  ['long text', 'word '.repeat(8001), {}, /cut to 40,000/],
  ['long attachments', 'a', { attachments: [{ text: 'word '.repeat(8001) }] }, /cut to 40,000/],
  ['an address that no browser opens', '<slack://open?team=T1|Open>', {}, /message's text/],
  [
    'a button',
    'a',
    { blocks: [{ type: 'actions', elements: [{ type: 'button', text: { text: 'Go' } }] }] },
    /button's text/,
  ],
  ['a new field', 'a', { attachments: [{ text: 'b', video_url: URL }] }, /attachment's video_url/],
  [
    'the 101st attachment',
    'a',
    { attachments: Array.from({ length: 101 }, (_, n) => ({ text: `n${n}` })) },
    /attachment's text/,
  ],
])('%s has its line in the report', async (_, text, more, line) => {
  const { texts, changed } = await readOne(text, more);
  expect([texts.length, changed]).toEqual([1, [expect.stringMatching(line)]]);
});

test("uploaded files are not taken for the export's lists", async () => {
  const plain = await read(writeFolder(acme()));
  const uploads = {
    '__uploads/F1/users.json': [{ id: 'UX', name: 'x' }],
    '__uploads/F2/channels.json': '{',
  };
  for (const write of [writeFolder, writeZip]) {
    expect((await read(write(acme(uploads)))).events).toEqual(plain.events);
  }
});

test('a valid name keeps its owner, and a person keeps the name by which they were mentioned', async () => {
  const user = (id, name, display_name) => ({ id, name, profile: { display_name } });
  const { events, texts } = await read(
    writeFolder([
      [
        'users.json',
        [user('U1', 'info', 'mika'), user('U2', '_bo'), user('U3', 'bo'), user('U4', 'al', 'bo')],
      ],
      [
        'channels.json',
        [
          { id: 'C1', name: '_news' },
          { id: 'C2', name: 'news' },
        ],
      ],
      ['news/2021-03-01.json', [said(1, 'U1', '<@U1> <@U2> <@U3> <@U4> <#C1> <#C2>')]],
    ]),
  );
  expect(texts).toEqual(['@mika @bo-2 @bo @al #news-2 #news']);
  expect(events.filter(({ kind }) => kind === 'channel.create')).toHaveLength(2);
});
