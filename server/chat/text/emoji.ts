import { LIMITS } from '../../../shared/protocol/limits.ts';

const SHORT_NAME = /^:?[\p{L}\p{N}_+'-]+(?:::skin-tone-\d)?:?$/u;
const EMOJI_PARTS = /^[\p{Extended_Pictographic}\p{Emoji_Component}]+$/u;
const PICTURE = /[\p{Extended_Pictographic}\p{Regional_Indicator}\p{Emoji_Modifier}\u20e3]/u;

/** By shape, not by list, so that next year's emoji and a team's own short names pass. */
export function isEmoji(text: string): boolean {
  if (text.length > LIMITS.emojiChars) return false;
  return SHORT_NAME.test(text) || (EMOJI_PARTS.test(text) && PICTURE.test(text));
}
