import { type ReactNode, useRef } from 'react';
import type { SharedFile } from '../../../shared/client/index.ts';
import { findPieces } from '../../../shared/text/pieces.ts';
import { useFile, usePicture } from '../files/use-file.ts';
import { emojiTable, loadEmoji } from '../lazy.ts';
import { useView } from '../store/hooks.ts';
import { useHasNeared, useLoad, useMediaQuery, useObservable } from '../ui/hooks.ts';

/** One that is no emoji's stays as typed, as do all until the emoji have come. */
export function ShortName({ typed }: { typed: string }): ReactNode {
  useLoad(loadEmoji);
  const standard = useObservable(emojiTable)?.emojiNamed(typed);
  const custom = useView(({ emoji }) => emoji?.get(typed.split(':')[1] ?? ''));
  return standard ?? (custom ? <EmojiImage typed={typed} file={custom.file} /> : typed);
}

/** A character, or the `:name:` of one of the workspace's own. */
export function OneEmoji({ emoji }: { emoji: string }): ReactNode {
  return emoji.startsWith(':') ? <ShortName typed={emoji} /> : emoji;
}

/** A line as typed, but with its emoji. */
export function WithEmoji({ text }: { text: string }): ReactNode {
  const names = findPieces(text, {}).filter(({ type }) => type === 'shortName');
  const ends = [0, ...names.map(({ start, value }) => start + value.length)];
  return ends.flatMap((end, index) => {
    const next = names[index];
    return [text.slice(end, next?.start), next && <ShortName key={index} typed={next.value} />];
  });
}

interface Props {
  readonly typed: string;
  readonly file: SharedFile;
}

/** It takes its room at once, and is fetched when it nears the screen. */
function EmojiImage(props: Props): ReactNode {
  const box = useRef<HTMLSpanElement>(null);
  const isNear = useHasNeared(box);
  return (
    <span
      className="custom-emoji"
      ref={box}
      role="img"
      aria-label={props.typed}
      title={props.typed}
    >
      {isNear && <Picture {...props} />}
    </span>
  );
}

/** It moves only once the replica has it whole, since to ask for that may cost money. */
function Picture({ typed, file }: Props): ReactNode {
  const live = useFile(file);
  const mayMove = !useMediaQuery('(prefers-reduced-motion: reduce)') && live.state === 'here';
  const still = usePicture(live, 'thumbnailUrl');
  const moving = usePicture(live, 'url', mayMove && !!file.animated);
  const source = (mayMove && moving) || still;
  return source && <img src={source} alt={typed} draggable={false} />;
}
