import { CloudOff } from 'lucide-react';
import type { ReactNode } from 'react';
import { originOf, type Stamp } from '../../../shared/time/stamp.ts';
import { useChat } from '../context.ts';
import { useSelected } from '../ui/hooks.ts';

/** Under a message of one's own, while no other replica is known to have it. */
export function OnlyHere({ id }: { id: Stamp }): ReactNode {
  const isOnlyHere = useSelected(useChat().workspace.connection, ({ replica }) =>
    replica?.unshared?.some((first) => originOf(first) === originOf(id) && first <= id),
  );
  if (!isOnlyHere) return null;
  return (
    <span className="aside note" title="It goes to the others as soon as one is in reach">
      <CloudOff />
      Only on this replica so far
    </span>
  );
}
