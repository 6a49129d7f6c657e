import { gemoji } from 'gemoji';
import { findPieces } from './pieces.ts';

/** The emoji in common use whose name in Slack is not their first name in gemoji. */
const SLACK_NAMES = `
  🤔 thinking_face  🤖 robot_face  🤗 hugging_face  🙄 face_with_rolling_eyes  🤩 star-struck
  🤣 rolling_on_the_floor_laughing  🤨 face_with_raised_eyebrow  🧐 face_with_monocle
  🤭 face_with_hand_over_mouth  🤬 face_with_symbols_on_mouth  🤮 face_vomiting
  🥰 smiling_face_with_3_hearts  🤠 face_with_cowboy_hat  ☹️ white_frowning_face  🤦 face_palm
  🤦‍♂️ man-facepalming  🤦‍♀️ woman-facepalming  🤷‍♂️ man-shrugging  🤷‍♀️ woman-shrugging  💃 dancer
  🙋‍♂️ man-raising-hand  🙋‍♀️ woman-raising-hand  👨‍💻 male-technologist  👩‍💻 female-technologist
  🕵️ sleuth_or_spy  👊 facepunch  ✊ fist  🤘 the_horns  🖖 spock-hand  🛑 octagonal_sign
  🟢 large_green_circle  🟡 large_yellow_circle  🟠 large_orange_circle  🟣 large_purple_circle
  🟥 large_red_square  🟩 large_green_square  🟨 large_yellow_square  🟦 large_blue_square
  🥇 first_place_medal  🥈 second_place_medal  🥉 third_place_medal  🎖️ medal  🦄 unicorn_face
  🦁 lion_face  🐞 ladybug  🗓️ spiral_calendar_pad  🗒️ spiral_note_pad  ✉️ email  📧 e-mail
  ⏸️ double_vertical_bar  ⏹️ black_square_for_stop  ⚖️ scales  🛒 shopping_trolley
  🌤️ mostly_sunny  🌧️ rain_cloud  🌨️ snow_cloud  🌩️ lightning  🥁 drum_with_drumsticks
  🗣️ speaking_head_in_silhouette  🏳️‍🌈 rainbow-flag  🏳️ waving_white_flag  ☢️ radioactive_sign`;

/** Slack counts skin tones from 2. */
const TONES = ['', '', '🏻', '🏼', '🏽', '🏾', '🏿'];
const TONE = /\p{Emoji_Modifier}/gu;
const NAME = String.raw`([a-z0-9_+'-]{1,48})(?:::skin-tone-([2-6]))?`;
const WHOLE_NAME = new RegExp(`^:?${NAME}:?$`);
const REGIONAL_A = 0x1f1e6;

const plainForm = (emoji: string): string => emoji.replace(TONE, '').replaceAll('\ufe0f', '');
const slug = (name: string): string => name.toLowerCase().replace(/[^a-z0-9+]+/g, '_');

/** Later pairs win. Slack took many of its names from Unicode's, which gemoji has as descriptions. */
const PAIRS: readonly (readonly [emoji: string, name: string])[] = [
  ...gemoji.map(({ emoji, description }) => [emoji, slug(description)] as const),
  ...gemoji.flatMap(({ emoji, names }) => names.toReversed().map((name) => [emoji, name] as const)),
  ...gemoji.flatMap(({ emoji }) => (/^\p{RI}{2}$/u.test(emoji) ? [flagPair(emoji)] : [])),
  ...[...SLACK_NAMES.matchAll(/(\S+) (\S+)/g)].map(([, emoji = '', name = '']) => {
    return [emoji, name] as const;
  }),
];
const EMOJI_BY_SLUG: ReadonlyMap<string, string> = new Map(
  PAIRS.map(([emoji, name]) => [slug(name), emoji]),
);
const NAME_BY_EMOJI: ReadonlyMap<string, string> = new Map(
  PAIRS.map(([emoji, name]) => [plainForm(emoji), name]),
);

function flagPair(flag: string): readonly [string, string] {
  const letters = [...flag].map((half) =>
    ((half.codePointAt(0) ?? 0) - REGIONAL_A + 10).toString(36),
  );
  return [flag, `flag-${letters.join('')}`];
}

function lookUp(name: string, tone = '0'): string | undefined {
  const emoji = EMOJI_BY_SLUG.get(slug(name));
  const modifier = TONES[Number(tone)];
  return modifier ? emoji?.replace(/^(\p{Emoji_Modifier_Base})\ufe0f?/u, `$1${modifier}`) : emoji;
}

function nameOf(emoji: string): string | undefined {
  const name = NAME_BY_EMOJI.get(plainForm(emoji));
  const [modifier] = emoji.match(TONE) ?? [];
  return name && modifier ? `${name}::skin-tone-${TONES.indexOf(modifier)}` : name;
}

/** A custom emoji has no Unicode form. It stays `:name:`, so that the bot that uses it goes on. */
export function reactionFromName(text: string): string | undefined {
  const [, name, tone] = WHOLE_NAME.exec(text.toLowerCase()) ?? [];
  if (name) return lookUp(name, tone) ?? `:${name}:`;
  return nameOf(text) && text;
}

export function nameOfReaction(emoji: string): string {
  return nameOf(emoji) ?? emoji.replace(/^:|:$/g, '');
}

/** Takes a name with its colons or without. */
export function emojiNamed(text: string): string | undefined {
  const [, name, tone] = WHOLE_NAME.exec(text) ?? [];
  return name && lookUp(name, tone);
}

export function expandShortcodes(text: string): string {
  if (!text.includes(':')) return text;
  let expanded = '';
  let end = 0;
  for (const { type, start, value } of findPieces(text, {})) {
    if (type !== 'shortName') continue;
    expanded += text.slice(end, start) + (emojiNamed(value) ?? value);
    end = start + value.length;
  }
  return expanded + text.slice(end);
}

export function toShortcodes(text: string): string {
  if (!/[\p{Extended_Pictographic}\p{RI}\u20e3]/u.test(text)) return text;
  // Built here, since the page loads this file too, and some browsers lack the flag.
  return text.replace(new RegExp(String.raw`\p{RGI_Emoji}`, 'gv'), (emoji) => {
    const name = nameOf(emoji);
    return name ? `:${name}:` : emoji;
  });
}
