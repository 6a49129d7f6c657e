import { isFields, listOf, stringOf, type Fields } from '../fields.ts';

/**
 * Layouts are stored as they came, with numbers for text and text for flags. A client in a typed
 * language fails on a whole page for one such field, so each goes out with the type Slack gives it.
 */
type Mend = (value: unknown) => unknown;
type Shape = ReadonlyMap<string, Mend>;

const text: Mend = (value) => (typeof value === 'object' ? JSON.stringify(value) : stringOf(value));
const flag: Mend = (value) => value === true || value === 1 || value === 'true';
const whole: Mend = (value) => (/^\d+$/.test(stringOf(value)) ? Number(value) : undefined);
const seconds: Mend = (value) => (/^\d+(\.\d+)?$/.test(stringOf(value)) ? value : undefined);
const texts: Mend = (value) => listOf(value).map(stringOf);
const objects =
  (mend: (fields: Fields) => Fields): ((value: unknown) => Fields[]) =>
  (value) =>
    listOf(value).filter(isFields).map(mend);

const all = (mend: Mend, keys: string): [string, Mend][] =>
  keys.split(/\s+/).map((key) => [key, mend]);

/** Nulls and unknown keys stay: every client skips them. */
function shaped(fields: Fields, shape: Shape): Fields {
  return Object.fromEntries(
    Object.entries(fields).map(([key, value]) => {
      const mend = shape.get(key);
      return [key, mend && value !== null ? mend(value) : value];
    }),
  );
}

/** A text object, for which some senders put a bare string. */
const textObject =
  (type: string): Mend =>
  (value) =>
    isFields(value) ? part(value) : { type, text: text(value) };
const nested: Mend = (value) => (isFields(value) ? part(value) : undefined);
const parts: Mend = (value) =>
  listOf(value)
    .filter((one) => one !== null)
    .map(textObject('mrkdwn'));

const PART: Shape = new Map([
  ...all(text, 'type block_id action_id value url image_url alt_text user_id channel_id name'),
  ...all(flag, 'emoji verbatim optional multiline'),
  ...all(whole, 'indent border offset'),
  ...all(textObject('plain_text'), 'text placeholder label hint'),
  ...all(nested, 'accessory element initial_option'),
  ...all(parts, 'fields elements options option_groups'),
]);
const PARTS_BY_TYPE: ReadonlyMap<unknown, Shape> = new Map([
  ['section', new Map([...PART, ['text', textObject('mrkdwn')]])],
  ['image', new Map([...PART, ['title', textObject('plain_text')]])],
  ...['header', 'context', 'actions', 'input', 'button', 'static_select', 'divider', undefined].map(
    (type) => [type, PART] as const,
  ),
  ...['rich_text', 'rich_text_section', 'rich_text_list', 'rich_text_quote'].map(
    (type) => [type, PART] as const,
  ),
  ...['mrkdwn', 'plain_text', 'markdown', 'text', 'link', 'rich_text_preformatted'].map(
    (type) => [type, new Map([...PART, ['text', text]])] as const,
  ),
]);
const UNKNOWN_PART: Shape = new Map(all(text, 'type block_id action_id'));

/** A block, or anything inside one. */
function part(fields: Fields): Fields {
  return shaped(fields, PARTS_BY_TYPE.get(fields.type) ?? UNKNOWN_PART);
}

const FIELD: Shape = new Map([...all(text, 'title value'), ['short', flag]]);
const ACTION: Shape = new Map(all(text, 'name text type value url style'));
const ATTACHMENT: Shape = new Map([
  ...all(text, 'color fallback callback_id pretext title title_link text footer footer_icon'),
  ...all(text, 'author_id author_name author_subname author_link author_icon service_name'),
  ...all(text, 'image_url thumb_url service_icon from_url original_url'),
  ...all(whole, 'id image_width image_height image_bytes'),
  ['ts', seconds],
  ['mrkdwn_in', texts],
  ['fields', objects((field) => shaped(field, FIELD))],
  ['actions', objects((action) => shaped(action, ACTION))],
  ['blocks', objects(part)],
]);
const METADATA: Shape = new Map([
  ['event_type', text],
  ['event_payload', (value) => (isFields(value) ? value : undefined)],
]);

export const typedBlocks = objects(part);
export const typedAttachments = objects((attachment) => shaped(attachment, ATTACHMENT));
export const typedMetadata: Mend = (value) =>
  isFields(value) ? shaped(value, METADATA) : undefined;
