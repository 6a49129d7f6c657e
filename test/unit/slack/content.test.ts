import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodePayload } from '../../../server/slack/body.ts';
import { readContent } from '../../../server/slack/content.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { cardSchema, textSchema } from '../../../shared/protocol/messages.ts';
import { plainText } from '../../../shared/text/parse.ts';
import { ALERTMANAGER, GRAFANA, UPTIME_KUMA } from '../../support/slack-payloads.ts';
import { names } from './names.ts';

const read = (payload: Record<string, unknown>) => readContent(payload, names).content;
const URL = 'https://a.example/x';
const richText = (...elements) => ({ type: 'rich_text', elements: [{ elements }] });
const mrkdwn = (text: string) => ({ type: 'mrkdwn', text });

test('an Alertmanager alert is all in its title', () => {
  const title =
    '[\\[FIRING:1\\] DiskFull (db-1 critical)](http://alertmanager.example/#/alerts?receiver=chat)';
  expect(read(ALERTMANAGER)).toEqual({
    text: `**${title}**`,
    cards: [{ color: '#e01e5a', title }],
    displayName: 'Alertmanager',
    slack: { text: '', attachments: ALERTMANAGER.attachments },
  });
});

test('a Grafana alert calls the channel from its pretext', () => {
  expect(read(GRAFANA).cards).toEqual([
    { text: '@here' },
    {
      color: '#d63232',
      title: '[\\[FIRING:1\\] High latency](http://grafana.example/alerting/list)',
      text: '**Firing**\n\nValue: p99=2.4\nLabels:\n - team = api',
      footer: 'Grafana v12',
    },
  ]);
});

test("Uptime Kuma's nested blocks become one card", () => {
  const { text, cards } = read(UPTIME_KUMA);
  expect(cards?.[1]).toEqual({
    color: '#e01e5a',
    title: 'shop',
    text: 'Production',
    fields: [
      { title: 'Message', value: 'timeout', short: true },
      { title: 'Time (UTC)', value: '2026-01-05 09:00:00', short: true },
    ],
    links: [{ label: 'Visit site', url: 'https://shop.example' }],
  });
  expect(text.split('\n\n')).toEqual([
    '[shop] [🔴 Down] timeout',
    '**shop**',
    'Production',
    '**Message:** timeout\n**Time (UTC):** 2026-01-05 09:00:00',
    '[Visit site](https://shop.example)',
  ]);
});

test.each([
  ['null lists', { text: 'hi', attachments: null, blocks: null }, 'hi'],
  ['a number for text', { text: 42 }, '42'],
  [
    'odd field values',
    {
      attachments: [
        null,
        { fields: [null, { title: 'n', value: 0 }, { title: 'none', value: null }] },
      ],
    },
    '**n:** 0\n**none:**',
  ],
  [
    'only a fallback',
    { attachments: [{ fallback: 'last resort', footer: 'f' }] },
    'last resort\n\nf',
  ],
  [
    'blocks, which replace the text',
    { text: 'ping', blocks: [{ type: 'section', text: mrkdwn('*a*') }] },
    '**a**',
  ],
  ['blocks with no words', { text: 'ping', blocks: [{ type: 'divider' }] }, 'ping'],
  ['blocks as JSON text', { blocks: JSON.stringify([{ type: 'markdown', text: '# a' }]) }, '# a'],
  [
    'an unknown block',
    { blocks: [{ type: 'novel', title: 'a', parts: [mrkdwn('*b*')] }] },
    'a\n**b**',
  ],
  [
    'an image',
    { blocks: [{ type: 'image', image_url: 'https://a.example/c.png', alt_text: 'chart' }] },
    '[chart](https://a.example/c.png)',
  ],
  [
    'an unsafe link',
    {
      attachments: [
        { title: 'a', title_link: 'javascript:x', actions: [{ text: 'b', url: 'data:x' }] },
      ],
    },
    '**a**',
  ],
  [
    'verbatim text',
    { blocks: [{ type: 'section', text: { ...mrkdwn('@here'), verbatim: true } }] },
    '\\@here',
  ],
  ['Markdown', { markdown_text: '*a* <b>' }, '*a* <b>'],
  ['styling off', { text: '*a*', mrkdwn: '0' }, '\\*a\\*'],
])('reads %s', (_what, payload, text) => expect(read(payload).text).toBe(text));

test('rich text keeps its styles, lists, mentions and code', () => {
  const section = (...elements: object[]) => ({ type: 'rich_text_section', elements });
  const words = (text: string, style?: object) => ({ type: 'text', text, style });
  const elements = [
    section(words('Hi ', { bold: true }), { type: 'user', user_id: 'U1' }, words(' '), {
      type: 'emoji',
      name: 'wave',
    }),
    {
      type: 'rich_text_list',
      style: 'ordered',
      elements: [
        section(words('a', { code: true })),
        section({ type: 'link', url: 'https://a.example', text: 'b' }),
      ],
    },
    { type: 'rich_text_preformatted', elements: [words('```')] },
  ];
  expect(read({ blocks: [{ type: 'rich_text', elements }] }).text).toBe(
    '**Hi** @ann 👋\n\n1. `a`\n2. [b](https://a.example)\n\n````\n```\n````',
  );
});

test.each([
  ['a mention of a file', { type: 'attachment_mention', url: URL }, `See <${URL}>`],
  ['a mention of a message', { type: 'message_mention', url: URL, text: 'a' }, `See [a](${URL})`],
  ['an unknown link', { type: 'novel', url: URL, text: 'a' }, `See [a](${URL})`],
  [
    'a link as code',
    { type: 'link', url: URL, text: 'a', style: { code: true } },
    `See [\`a\`](${URL})`,
  ],
  ['every name of an emoji', { type: 'emoji', name: 'large_orange_square' }, 'See 🟧'],
  [
    'the longest',
    { type: 'emoji', name: 'black_left_pointing_double_triangle_with_vertical_bar' },
    'See ⏮️',
  ],
  ['a colour', { type: 'color', value: '#123456' }, 'See #123456'],
  ['a user group', { type: 'usergroup', usergroup_id: 'S1' }, 'See @S1'],
  ['a skin tone', { type: 'emoji', name: 'wave', skin_tone: 5 }, 'See 👋🏾'],
])('rich text keeps %s', (_what, element, text) => {
  const section = {
    type: 'rich_text_section',
    elements: [{ type: 'text', text: 'See ' }, element],
  };
  expect(read({ blocks: [{ type: 'rich_text', elements: [section] }] }).text).toBe(text);
});

test('a numbered list in rich text goes on after a list within it', () => {
  const list = (text: string, more: object) => ({
    type: 'rich_text_list',
    elements: [{ type: 'rich_text_section', elements: [{ type: 'text', text }] }],
    ...more,
  });
  const elements = [
    list('Stop', { style: 'ordered' }),
    list('gently', { style: 'bullet', indent: 1 }),
    list('Start', { style: 'ordered', offset: 1 }),
  ];
  expect(read({ blocks: [{ type: 'rich_text', elements }] }).text).toBe(
    '1. Stop\n   - gently\n2. Start',
  );
});

test("a table's cells keep their links and mentions", () => {
  const cells = [
    richText({ type: 'link', url: URL, text: 'a' }),
    richText({ type: 'user', user_id: 'U1' }),
  ];
  expect(read({ blocks: [{ type: 'table', rows: [cells] }] }).text).toBe(`[a](${URL}) · @ann`);
});

test('a style that touches letters is kept where Markdown can, and its markers never show', () => {
  const styled = (...parts) =>
    read({ blocks: [richText(...parts.map(([text, style]) => ({ type: 'text', text, style })))] })
      .text;
  expect(styled(['Note:', { bold: true }], ['this'])).toBe('**Note**:this');
  expect(styled(['un'], ['believ', { italic: true }], ['able'])).toBe('un*believ*able');
  expect(styled(['a', { bold: true }], ['b', { bold: true }])).toBe('**ab**');

  const text = fc.string({ unit: fc.constantFrom(...'ab1語:,( '), minLength: 1, maxLength: 4 });
  const style = fc.record({ bold: fc.boolean(), italic: fc.boolean(), strike: fc.boolean() });
  const property = fc.property(fc.array(fc.tuple(text, style), { maxLength: 4 }), (parts) => {
    const all = [['x'], ...parts, ['y']];
    expect(plainText(styled(...all))).toBe(all.map(([words]) => words).join(''));
  });
  fc.assert(property, { seed: 7, numRuns: 300 });
});

test('a layout is converted up to its limits, and refused past them', () => {
  const layout = (text) => ({ blocks: [{ type: 'markdown', text }] });
  const [chars, signs] = [LIMITS.slackLayoutChars - 8, LIMITS.slackLayoutSigns - 7];
  expect(read(layout('a'.repeat(chars))).text).toMatch(/^a+…$/);
  expect(() => read(layout('a'.repeat(chars + 1)))).toThrow(/at most 250000 characters/);
  expect(read(layout('a:'.repeat(signs))).text).toHaveLength(2 * signs);
  expect(() => read(layout('a:'.repeat(signs + 1)))).toThrow(/20000 parts and signs/);
});

test('a body has only so many arguments, in any form', async () => {
  const decode = (count, write) => {
    const fields = Array.from({ length: count }, (_, index) => [`a${index}`, 'b']);
    return decodePayload(
      Buffer.from(write(fields)),
      'multipart/form-data; boundary=x'.repeat(Number(write === asParts)),
    );
  };
  const asParts = (fields) =>
    `${fields.map(([name]) => `--x\r\nContent-Disposition: form-data; name="${name}"\r\n\r\nb\r\n`).join('')}--x--\r\n`;
  const asForm = (fields) => String(new URLSearchParams(fields));
  for (const write of [asParts, asForm, (fields) => JSON.stringify(Object.fromEntries(fields))]) {
    expect(await decode(LIMITS.slackArguments, write)).toMatchObject({ a0: 'b' });
    await expect(decode(LIMITS.slackArguments + 1, write)).rejects.toThrow(/at most 1000/);
  }
});

test('text over the limit is cut, and text at the limit is not', () => {
  const longest = '🎈'.repeat(LIMITS.textChars);
  expect(readContent({ text: longest }, names)).toMatchObject({
    isCut: false,
    content: { text: longest },
  });
  const { isCut, content } = readContent({ text: `${longest}a` }, names);
  expect([isCut, [...content.text].length, content.text.at(-1)]).toEqual([
    true,
    LIMITS.textChars,
    '…',
  ]);
});

test('any layout gives a valid message or a refusal', () => {
  const KEYS =
    'type text fields elements blocks title title_link value url color footer fallback pretext actions accessory style rows'.split(
      ' ',
    );
  const TYPES =
    'section header context actions image markdown rich_text rich_text_list table mrkdwn plain_text link user'.split(
      ' ',
    );
  const { node } = fc.letrec((tie) => ({
    node: fc.dictionary(fc.constantFrom(...KEYS), tie('value'), { minKeys: 2, maxKeys: 6 }),
    value: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(...TYPES, 'https://a.example/\ud800 ', '*a*', ' ', '#abc', null, 0, true),
      fc.string(),
      tie('node'),
      fc.array(tie('node'), { maxLength: 3 }),
    ),
  }));
  const block = fc
    .tuple(node, fc.constantFrom(...TYPES))
    .map(([rest, type]) => ({ ...rest, type }));
  const lists = fc.array(block, { maxLength: 3 });
  let accepted = 0;
  fc.assert(
    fc.property(lists, lists, (blocks, attachments) => {
      try {
        const { text, cards = [] } = read({ blocks, attachments });
        textSchema.parse(text);
        cardSchema.array().parse(cards);
        accepted++;
      } catch (error) {
        expect(error).toMatchObject({ slackCode: 'no_text' });
      }
    }),
    { seed: 7, numRuns: 500 },
  );
  expect(accepted).toBeGreaterThan(200);
});

test('any body gives fields or a refusal', async () => {
  const pieces = fc.constantFrom(
    '{',
    '}',
    '[',
    '"text"',
    ':',
    'payload=',
    '&',
    '%',
    '%7B',
    '\ufeff',
    '--b\r\n',
    '1',
  );
  const bodies = fc
    .oneof(fc.uint8Array(), fc.string({ unit: pieces }))
    .map((one) => Buffer.from(one));
  const types = fc.constantFrom('', 'application/json', 'multipart/form-data; boundary=b');
  await fc.assert(
    fc.asyncProperty(bodies, types, async (body, type) => {
      await decodePayload(body, type).then(
        (fields) => expect(fields).toBeTypeOf('object'),
        (error) => expect(error).toBeInstanceOf(Refusal),
      );
    }),
    { seed: 7, numRuns: 500 },
  );
});

test('blocks nested too deep for a recursive reader are refused', () => {
  const blocks = `${'['.repeat(100_000)}${']'.repeat(100_000)}`;
  expect(() => read({ blocks })).toThrow(`at most ${LIMITS.jsonDepth} deep`);
});
