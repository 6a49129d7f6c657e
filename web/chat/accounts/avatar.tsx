import { Bot } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Look, looksOf, plainLook } from './looks.ts';
import { useChat } from '../context.ts';
import { FileImage } from '../files/file-image.tsx';
import type { Directory } from '../state/directory.ts';

const LOOKS = new WeakMap<Directory['users'], Map<string, Look>>();

interface Props {
  readonly name: string;
  readonly bot?: boolean;
  readonly online?: boolean;
  readonly small?: boolean;
}

export function Avatar({ name, bot, online, small }: Props): ReactNode {
  const { users } = useChat().directory;
  const looks = LOOKS.get(users) ?? looksOf(users.values());
  LOOKS.set(users, looks);
  const { initials, hue, picture } = looks.get(name) ?? plainLook(name);
  return (
    <span
      className="avatar"
      data-bot={bot || undefined}
      data-small={small}
      data-initial={bot ? undefined : initials}
      style={bot ? undefined : { background: `var(--hue-${hue})` }}
    >
      {bot && <Bot />}
      {picture && <FileImage file={picture} alt="" />}
      {online && <span className="online" role="img" aria-label="online" />}
    </span>
  );
}
