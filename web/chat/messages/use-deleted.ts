import { useEffect, useState } from 'react';
import { useChat } from '../context.ts';
import { deletedIn } from './timeline.ts';

/** The messages deleted since the component appeared, for one that shows an answer it has kept. */
export function useDeleted(): ReadonlySet<string> {
  const { events } = useChat().workspace;
  const [deleted, setDeleted] = useState<ReadonlySet<string>>(new Set());
  useEffect(
    () =>
      events.subscribe(() => {
        const ids = deletedIn(events.get());
        if (ids.length > 0) setDeleted((earlier) => new Set([...earlier, ...ids]));
      }),
    [events],
  );
  return deleted;
}
