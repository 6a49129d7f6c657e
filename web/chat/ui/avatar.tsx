import { Bot } from 'lucide-react';
import type { ReactNode } from 'react';

const HUES = 8;

interface Props {
  readonly name: string;
  readonly bot?: boolean;
  readonly online?: boolean;
  readonly small?: boolean;
}

export function Avatar({ name, bot, online, small }: Props): ReactNode {
  const letters = [...name];
  const hash = letters.reduce((sum, letter) => (sum * 31 + (letter.codePointAt(0) ?? 0)) % 1009, 0);
  return (
    <span
      className="avatar"
      data-bot={bot || undefined}
      data-small={small}
      data-initial={bot ? undefined : letters[0]}
      style={bot ? undefined : { background: `var(--hue-${hash % HUES})` }}
    >
      {bot && <Bot />}
      {online && <span className="online" role="img" aria-label="online" />}
    </span>
  );
}
