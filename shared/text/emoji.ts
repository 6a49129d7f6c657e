import { gemoji } from 'gemoji';
import { findPieces } from './pieces.ts';

/** The emoji whose name in Slack is not their first name in gemoji. */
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
  🗣️ speaking_head_in_silhouette  🏳️‍🌈 rainbow-flag  🏳️ waving_white_flag  ☢️ radioactive_sign
  *️⃣ keycap_star  🇨🇶 flag-sark  🌥️ barely_sunny  🌦️ partly_sunny_rain  🌬️ wind_blowing_face
  🍄‍🟫 brown_mushroom  🍋‍🟩 lime  🍽️ knife_fork_plate  🏃‍♀️‍➡️ woman_running_facing_right
  🏃‍♂️‍➡️ man_running_facing_right  🏃‍➡️ person_running_facing_right  🏋️ weight_lifter
  🏌️ golfer  🏍️ racing_motorcycle  🏏 cricket_bat_and_ball  🏑 field_hockey_stick_and_ball
  🏒 ice_hockey_stick_and_puck  🏓 table_tennis_paddle_and_ball  🏘️ house_buildings
  🏚️ derelict_house_building  🏴 waving_black_flag  🏸 badminton_racquet_and_shuttlecock
  🐦‍🔥 phoenix  👨‍🌾 male-farmer  👨‍🍳 male-cook  👨‍🎓 male-student  👨‍🎤 male-singer
  👨‍🎨 male-artist  👨‍🏫 male-teacher  👨‍🏭 male-factory-worker  👨‍👦‍👦 man-boy-boy  👨‍👦 man-boy
  👨‍👧‍👦 man-girl-boy  👨‍👧‍👧 man-girl-girl  👨‍👧 man-girl  👨‍👨‍👦 man-man-boy
  👨‍👨‍👦‍👦 man-man-boy-boy  👨‍👨‍👧 man-man-girl  👨‍👨‍👧‍👦 man-man-girl-boy
  👨‍👨‍👧‍👧 man-man-girl-girl  👨‍👩‍👦 man-woman-boy  👨‍👩‍👦‍👦 man-woman-boy-boy
  👨‍👩‍👧 man-woman-girl  👨‍👩‍👧‍👦 man-woman-girl-boy  👨‍👩‍👧‍👧 man-woman-girl-girl
  👨‍💼 male-office-worker  👨‍🔧 male-mechanic  👨‍🔬 male-scientist  👨‍🚀 male-astronaut
  👨‍🚒 male-firefighter  👨‍🦯‍➡️ man_with_white_cane_facing_right
  👨‍🦼‍➡️ man_in_motorized_wheelchair_facing_right  👨‍🦽‍➡️ man_in_manual_wheelchair_facing_right
  👨‍⚕️ male-doctor  👨‍⚖️ male-judge  👨‍✈️ male-pilot  👨‍❤️‍👨 man-heart-man
  👨‍❤️‍💋‍👨 man-kiss-man  👩‍🌾 female-farmer  👩‍🍳 female-cook  👩‍🎓 female-student
  👩‍🎤 female-singer  👩‍🎨 female-artist  👩‍🏫 female-teacher  👩‍🏭 female-factory-worker
  👩‍👦‍👦 woman-boy-boy  👩‍👦 woman-boy  👩‍👧‍👦 woman-girl-boy  👩‍👧‍👧 woman-girl-girl
  👩‍👧 woman-girl  👩‍👩‍👦 woman-woman-boy  👩‍👩‍👦‍👦 woman-woman-boy-boy  👩‍👩‍👧 woman-woman-girl
  👩‍👩‍👧‍👦 woman-woman-girl-boy  👩‍👩‍👧‍👧 woman-woman-girl-girl  👩‍💼 female-office-worker
  👩‍🔧 female-mechanic  👩‍🔬 female-scientist  👩‍🚀 female-astronaut  👩‍🚒 female-firefighter
  👩‍🦯‍➡️ woman_with_white_cane_facing_right  👩‍🦼‍➡️ woman_in_motorized_wheelchair_facing_right
  👩‍🦽‍➡️ woman_in_manual_wheelchair_facing_right  👩‍⚕️ female-doctor  👩‍⚖️ female-judge
  👩‍✈️ female-pilot  👩‍❤️‍👨 woman-heart-man  👩‍❤️‍👩 woman-heart-woman  👩‍❤️‍💋‍👨 woman-kiss-man
  👩‍❤️‍💋‍👩 woman-kiss-woman  👫 man_and_woman_holding_hands  👮‍♀️ female-police-officer
  👮‍♂️ male-police-officer  👯‍♀️ women-with-bunny-ears-partying
  👯‍♂️ men-with-bunny-ears-partying  👱 person_with_blond_hair  👷‍♀️ female-construction-worker
  👷‍♂️ male-construction-worker  💂‍♀️ female-guard  💂‍♂️ male-guard  🕉️ om_symbol
  🕊️ dove_of_peace  🕎 menorah_with_nine_branches  🕴️ man_in_business_suit_levitating
  🖊️ lower_left_ballpoint_pen  🖋️ lower_left_fountain_pen  🖌️ lower_left_paintbrush
  🖍️ lower_left_crayon  🖱️ three_button_mouse  🖼️ frame_with_picture  🗜️ compression
  🗡️ dagger_knife  🙂‍↔️ head_shaking_horizontally  🙂‍↕️ head_shaking_vertically
  🙎 person_with_pouting_face  🚶‍♀️‍➡️ woman_walking_facing_right
  🚶‍♂️‍➡️ man_walking_facing_right  🚶‍➡️ person_walking_facing_right  🛌 sleeping_accommodation
  🛬 airplane_arriving  🛴 scooter  🟤 large_brown_circle  🟧 large_orange_square
  🟪 large_purple_square  🟫 large_brown_square  🤟 i_love_you_hand_sign  🤸 person_doing_cartwheel
  🤹 juggling  🤺 fencer  🤼‍♀️ woman-wrestling  🤼‍♂️ man-wrestling  🤼 wrestlers  🤾 handball
  🥝 kiwifruit  🥿 womans_flat_shoe  🦒 giraffe_face  🦓 zebra_face  🦸‍♀️ female_superhero
  🦸‍♂️ male_superhero  🦹‍♀️ female_supervillain  🦹‍♂️ male_supervillain  🧉 mate_drink
  🧎‍♀️‍➡️ woman_kneeling_facing_right  🧎‍♂️‍➡️ man_kneeling_facing_right
  🧎‍➡️ person_kneeling_facing_right  🧑‍🦯‍➡️ person_with_white_cane_facing_right
  🧑‍🦰 red_haired_person  🧑‍🦱 curly_haired_person  🧑‍🦲 bald_person  🧑‍🦳 white_haired_person
  🧑‍🦼‍➡️ person_in_motorized_wheelchair_facing_right
  🧑‍🦽‍➡️ person_in_manual_wheelchair_facing_right  🧑‍🧑‍🧒 family_adult_adult_child
  🧑‍🧑‍🧒‍🧒 family_adult_adult_child_child  🧑‍🧒‍🧒 family_adult_child_child  🧑‍🧒 family_adult_child
  🧔‍♀️ woman_with_beard  🧔‍♂️ man_with_beard  🧕 person_with_headscarf  🧙‍♀️ female_mage
  🧙‍♂️ male_mage  🧚‍♀️ female_fairy  🧚‍♂️ male_fairy  🧛‍♀️ female_vampire  🧛‍♂️ male_vampire
  🧝‍♀️ female_elf  🧝‍♂️ male_elf  🧞‍♀️ female_genie  🧞‍♂️ male_genie  🧟‍♀️ female_zombie
  🧟‍♂️ male_zombie  🪉 harp  🪏 shovel  🪾 leafless_tree  🫆 fingerprint  🫜 root_vegetable
  🫟 splatter  🫩 face_with_bags_under_eyes  ⏏️ eject
  ⏭️ black_right_pointing_double_triangle_with_vertical_bar
  ⏮️ black_left_pointing_double_triangle_with_vertical_bar
  ⏯️ black_right_pointing_triangle_with_double_vertical_bar  ⏺️ black_circle_for_record
  ☣️ biohazard_sign  ⛈️ thunder_cloud_and_rain  ⛑️ helmet_with_white_cross  ⛓️‍💥 broken_chain
  ⛹️ person_with_ball  ❣️ heavy_heart_exclamation_mark_ornament`;
/** Slack takes these too, but gives none of them. */
const SLACK_ALIASES = `
  🌤️ sun_small_cloud  🌩️ lightning_cloud  🌪️ tornado_cloud  👯‍♀️ woman-with-bunny-ears-partying
  👯‍♂️ man-with-bunny-ears-partying  🖕 reversed_hand_with_middle_finger_extended
  🤞 hand_with_index_and_middle_fingers_crossed  🤨 face_with_one_eyebrow_raised
  🤩 grinning_face_with_star_eyes  🤪 grinning_face_with_one_large_and_one_small_eye
  🤫 face_with_finger_covering_closed_lips  🤬 serious_face_with_symbols_covering_mouth
  🤭 smiling_face_with_smiling_eyes_and_hand_covering_mouth  🤮 face_with_open_mouth_vomiting
  🤯 shocked_face_with_exploding_head  🤶 mother_christmas  ⚕️ staff_of_aesculapius  🏻 skin-tone-2
  🏼 skin-tone-3  🏽 skin-tone-4  🏾 skin-tone-5  🏿 skin-tone-6`;

/** Slack counts skin tones from 2. */
const TONES = ['', '', '🏻', '🏼', '🏽', '🏾', '🏿'];
const TONE = /\p{Emoji_Modifier}/gu;
const NAME = String.raw`([a-z0-9_+'-]{1,62})(?:::skin-tone-([2-6]))?`;
const WHOLE_NAME = new RegExp(`^:?${NAME}:?$`);
const REGIONAL_A = 0x1f1e6;

const plainForm = (emoji: string): string => emoji.replace(TONE, '').replaceAll('\ufe0f', '');
const slug = (name: string): string => name.toLowerCase().replace(/[^a-z0-9+]+/g, '_');

const pairsIn = (table: string): (readonly [string, string])[] =>
  [...table.matchAll(/(\S+) (\S+)/g)].map(([, emoji = '', name = '']) => [emoji, name]);

/** Later pairs win. Slack took many of its names from Unicode's, which gemoji has as descriptions. */
const PAIRS: readonly (readonly [emoji: string, name: string])[] = [
  ...gemoji.map(({ emoji, description }) => [emoji, slug(description)] as const),
  ...gemoji.flatMap(({ emoji, names }) => names.toReversed().map((name) => [emoji, name] as const)),
  ...gemoji.flatMap(({ emoji }) => (/^\p{RI}{2}$/u.test(emoji) ? [flagPair(emoji)] : [])),
  ...pairsIn(SLACK_NAMES),
];
const EMOJI_BY_SLUG: ReadonlyMap<string, string> = new Map(
  [...pairsIn(SLACK_ALIASES), ...PAIRS].map(([emoji, name]) => [slug(name), emoji]),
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
