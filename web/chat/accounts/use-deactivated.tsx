import { UserX } from 'lucide-react';
import type { Addon, Writing } from '../composer/addon.ts';
import { useChat } from '../context.ts';
import { partnersIn } from '../state/directory.ts';
import { formatList } from '../text/format.ts';

/** Says so, over the composer, when a direct message is with someone who can no longer read it. */
export function useDeactivated({ channel }: Writing): Addon {
  const { directory } = useChat();
  const names = (channel.kind === 'direct' ? partnersIn(directory, channel) : [])
    .flatMap((id) => directory.users.get(id) ?? [])
    .filter(({ deactivated }) => deactivated)
    .map(({ name, fullName }) => `\u2068${fullName ?? name}\u2069`);
  return {
    above: names.length > 0 && (
      <p className="deactivated-note" role="note">
        <UserX />
        {formatList(names)} {names.length > 1 ? 'have' : 'has'} been deactivated, and will not see
        what you write here.
      </p>
    ),
  };
}
