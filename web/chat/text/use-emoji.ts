import { useEffect } from 'react';
import { emojiTable, loadEmoji } from '../lazy.ts';
import { useObservable } from '../ui/hooks.ts';
import type * as Emoji from './emoji.ts';

/** The table of emoji: at once if it has been loaded, so that no short name flickers. */
export function useEmoji(): typeof Emoji | undefined {
  // Until it comes, a short name is shown as typed, which is no failure to report.
  useEffect(() => void loadEmoji().catch(() => undefined), []);
  return useObservable(emojiTable);
}
