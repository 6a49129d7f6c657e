// Nothing that a message said may vanish without a line in the report. Slack's formats keep growing,
// so no list of cases can promise that. This looks at the result instead: every word and address of
// the record must be in the text that was made of it.
import { type Fields, fieldsOf, listOf, stringOf } from '../fields.ts';

/** The keys under which Slack puts what people read, or follow. */
const SAID = /(?:^|_)(?:(?:pre)?text|title|label|description|footer|url|link)$|^author_name$/;
/** Decoration, dialogs, and what only repeats an address of the message's own text. */
const UNSAID = /icon|thumb|^(?:confirm|original_url|service_url|app_unfurl_url|fallback)$/;
/** Signs that stand for something else: a mention, a date, an emoji or an entity. */
const SIGNS = /<[@#!][^<>]*>|:[\w+'-]+:|&\w+;/g;
const WORDS = /[\p{L}\p{N}]+/gu;
const KNOWN_TYPES = new Set(
  `header section context actions image markdown divider table raw_text mrkdwn plain_text button
  rich_text rich_text_section rich_text_list rich_text_quote rich_text_preformatted text link user
  channel broadcast usergroup color emoji date attachment_mention message_mention`.split(/\s+/),
);
const NAME_CHARS = 40;

/** What `markdown` lacks of a record's text, blocks and attachments, as lines for the report. */
export function lossesIn({ text, blocks, attachments }: Fields, markdown: string): string[] {
  const losses = new Set<string>();
  const kept = new Set(markdown.match(WORDS));
  const isKept = (said: string): boolean =>
    (said.replace(SIGNS, ' ').match(WORDS) ?? []).every(
      (word) => kept.has(word) || markdown.includes(word) || joined().includes(word),
    );
  // A style may begin in the middle of a word.
  let letters: string | undefined;
  const joined = (): string => (letters ??= (markdown.match(WORDS) ?? []).join(''));

  /** Recursion is safe: `parseJson` has bounded the depth. */
  function check(value: unknown, key: string, within: string): void {
    if (UNSAID.test(key)) return;
    if (Array.isArray(value)) return value.forEach((one) => check(one, key, within));
    if (typeof value === 'string') {
      if (SAID.test(key) && !isKept(value))
        losses.add(`messages that lack a part (${within}'s ${key})`);
      return;
    }
    const { type, value: held, ...fields } = fieldsOf(value);
    const kind = stringOf(type).slice(0, NAME_CHARS);
    const isText = kind === 'plain_text' || kind === 'mrkdwn';
    if (kind && !KNOWN_TYPES.has(kind) && /^(?:blocks|elements)$/.test(key)) {
      losses.add(`messages with an element of an unknown kind (${kind}), kept as its text`);
    }
    // Only in an attachment's field is a value something that people read.
    if (key === 'fields') check(stringOf(held), 'text', 'field');
    for (const [name, inner] of Object.entries(fields)) {
      check(inner, name.slice(0, NAME_CHARS), kind && !isText ? kind : within);
    }
  }

  check(blocks, 'blocks', 'block');
  check(attachments, 'attachments', 'attachment');
  // Beside a bot's blocks, the text is only what a notification would say.
  const isShown = listOf(blocks).every((block) => fieldsOf(block).type === 'rich_text');
  if (isShown) check(text, 'text', 'message');
  return [...losses];
}
