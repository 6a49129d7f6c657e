import { useState } from 'react';
import { useEvents } from '../context.ts';
import { deletedIn } from './timeline.ts';

/** The messages deleted since the component appeared, for one that shows an answer it has kept. */
export function useDeleted(): ReadonlySet<string> {
  const [deleted, setDeleted] = useState<ReadonlySet<string>>(new Set());
  useEvents((events) => {
    const ids = deletedIn(events);
    if (ids.length > 0) setDeleted((earlier) => new Set([...earlier, ...ids]));
  });
  return deleted;
}
