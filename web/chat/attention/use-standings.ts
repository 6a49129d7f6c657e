import { useMemo } from 'react';
import { useChat } from '../context.ts';
import { useView } from '../store/hooks.ts';
import { sortedChannels } from '../state/directory.ts';
import { useObservable } from '../ui/hooks.ts';
import { type Section, sectionsOf, type Standing, standingOf } from './standing.ts';

/** Of every channel, by name. */
export function useStandings(): Standing[] {
  const { directory } = useChat();
  const channels = useMemo(() => sortedChannels(directory), [directory]);
  const chosen = useView(({ chosen }) => chosen);
  const counts = useView(({ unread }) => unread);
  return channels.map((channel) => standingOf(channel, chosen, counts.get(channel.id)));
}

export function useSections(): Section[] {
  const { workspace, directory } = useChat();
  const visit = useObservable(workspace.visit);
  const channel = visit && directory.channels.get(visit.channel);
  const chosen = useView(({ chosen }) => chosen);
  const wasForMe = !!channel && standingOf(channel, chosen, visit.unreadAtStart).isForMe;
  return sectionsOf(useStandings(), channel && { channel: channel.id, wasForMe });
}
