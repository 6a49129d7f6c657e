/** Where `:name:` stands for an emoji. Which emoji is in emoji.ts, which the page loads later. */

import { matchAt, UNSPACED } from './patterns.ts';

const WORD = String.raw`(?![${UNSPACED}])[\p{L}\p{N}]`;
const SHORT_NAME = String.raw`:[a-z0-9_+'-]{1,62}:(?::skin-tone-[2-6]:)?`;
const EACH = new RegExp(SHORT_NAME, 'g');
const COLON = new RegExp(`(?<!${WORD}|:):`, 'uy');
const RUN = new RegExp(`(?:${SHORT_NAME})+`, 'y');
/** As in `:100:1` and `:thread::spawn`. Bots do run a sentence on: `:fire:Disk is full`. */
const GOES_ON = new RegExp(String.raw`(?!\p{Lu}\p{Ll})(?::?${WORD})`, 'uy');

export function mayBeginShortName(text: string, colonAt: number): boolean {
  return matchAt(COLON, text, colonAt) !== undefined;
}

/** The short names that stand side by side at an offset, unless they are inside other text. */
export function shortNamesAt(text: string, offset: number): string[] {
  const run = mayBeginShortName(text, offset) && matchAt(RUN, text, offset);
  if (!run || matchAt(GOES_ON, text, offset + run.length) !== undefined) return [];
  return run.match(EACH) ?? [];
}
