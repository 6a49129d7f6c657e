import { useEffect, useState } from 'react';
import type { CausewayClient, FileState, SharedFile } from '../../../shared/client/index.ts';
import { useChat, useConnection } from '../context.ts';
import { useSelected } from '../ui/hooks.ts';
import { FileWatch } from './file-watch.ts';

const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 30_000;
/** Long enough to scroll back or change channel; short enough that a deleted picture goes. */
const LINGER_MS = 60_000;

const watches = new WeakMap<CausewayClient, FileWatch>();

function watchOf(client: CausewayClient): FileWatch {
  const watch = watches.get(client) ?? new FileWatch(client);
  watches.set(client, watch);
  return watch;
}

export interface LiveFile {
  readonly file: SharedFile;
  /** Unknown until the replica has answered. */
  readonly state?: FileState['state'];
  readonly arrivedBytes: number;
  readonly asked?: boolean;
  /** On the replica that is now in use. */
  readonly url: string;
  readonly thumbnailUrl?: string;
  readonly refresh: () => void;
}

/** A file as it is now, however old its message or whichever replica gave it. */
export function useFile(given: SharedFile): LiveFile {
  const { client } = useChat();
  const replica = useConnection('url');
  const watch = watchOf(client);
  const { id } = given;
  useEffect(() => watch.show(id), [watch, id]);
  const known = useSelected(watch.states, (states) => states.get(id));
  const { url, thumbnailUrl } = known?.file ?? given;
  return {
    file: given,
    state: known?.state,
    arrivedBytes: known?.arrivedBytes ?? 0,
    asked: known?.asked,
    url: replica + url,
    thumbnailUrl: thumbnailUrl && replica + thumbnailUrl,
    refresh: () => watch.refresh([id]),
  };
}

/** Has the replica fetch a file that it lacks, ahead of all others. */
export function demand({ url, refresh }: LiveFile): void {
  fetch(`${url}&wait=false`, { method: 'HEAD' }).then(refresh, refresh);
}

interface Loaded {
  readonly source: Promise<string>;
  ready?: string;
  users: number;
  expiry?: ReturnType<typeof setTimeout>;
}

const loaded = new Map<string, Loaded>();

/** One fetch serves every place where a picture is shown, as with a person's beside each message. */
function borrow(key: string, url: string): { source: Promise<string>; giveBack: () => void } {
  const entry = loaded.get(key) ?? load(key, url);
  clearTimeout(entry.expiry);
  entry.users++;
  const forget = (): void => {
    if (loaded.get(key) === entry) loaded.delete(key);
    entry.source.then((source) => URL.revokeObjectURL(source)).catch(() => undefined);
  };
  return {
    source: entry.source,
    giveBack: () => void (--entry.users === 0 && (entry.expiry = setTimeout(forget, LINGER_MS))),
  };
}

function load(key: string, url: string): Loaded {
  // A request that waited would hold one of the few connections that a browser allows.
  const source = fetch(`${url}&wait=false`).then(async (response) => {
    if (!response.ok) throw new Error(`HTTP ${response.status}`);
    return (entry.ready = URL.createObjectURL(await response.blob()));
  });
  const entry: Loaded = { source, users: 0 };
  loaded.set(key, entry);
  source.catch(() => loaded.delete(key));
  return entry;
}

/**
 * The `src` of a picture, once it has come. It is fetched, and not linked, so that the page's
 * policy need not let pictures load from other hosts in order to follow a change of replica.
 */
export function usePicture(
  live: LiveFile,
  part: 'url' | 'thumbnailUrl',
  isWanted = true,
): string | undefined {
  const { client } = useChat();
  const { id } = live.file;
  const isHere = live.state === 'here';
  // A thumbnail that came ahead of its picture is a small one, and gives way to the sharp one.
  const [absentId, setAbsentId] = useState<string>();
  if (live.state && !isHere && absentId !== id) setAbsentId(id);
  const firstKey = `${id} ${part}`;
  const key = isHere && absentId === id ? `${firstKey} again` : firstKey;
  const [result, setResult] = useState<{ key: string; source?: string; failures: number }>();
  const current = result?.key === key ? result : undefined;
  const failures = current?.failures ?? 0;
  const url = live[part];

  useEffect(() => {
    if (!url || !(isWanted || loaded.has(key))) return;
    const { source, giveBack } = borrow(key, url);
    let retry: ReturnType<typeof setTimeout> | undefined;
    let isCurrent = true;
    source.then(
      (found) => isCurrent && setResult({ key, source: found, failures }),
      () => {
        if (!isCurrent) return;
        watchOf(client).refresh([id]);
        const waitMs = Math.min(LAST_RETRY_MS, FIRST_RETRY_MS * 2 ** failures);
        retry = setTimeout(() => setResult({ key, failures: failures + 1 }), waitMs);
      },
    );
    return () => {
      isCurrent = false;
      clearTimeout(retry);
      giveBack();
    };
  }, [client, id, key, url, isWanted, isHere, failures]);

  return current?.source ?? loaded.get(key)?.ready ?? loaded.get(firstKey)?.ready;
}
