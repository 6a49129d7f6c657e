import type {
  BotLimits,
  CreateInvite,
  CreatePersonalLink,
  CreateWebhook,
} from '../../shared/protocol/accounts.ts';
import type { BotSettings } from '../../shared/protocol/bots.ts';
import type { LogEvent } from '../../shared/protocol/event.ts';
import type { CreateSite, Site, SiteLists } from '../../shared/protocol/sites.ts';
import type { Status } from '../../shared/protocol/status.ts';
import type { CarryPort } from '../runtime/carry-port.ts';

/** What whoever can read a data folder may do to its replica, serving or stopped. */
export interface Operator {
  readonly isServing: boolean;
  status(): Promise<Status>;
  /** Resolves to a token. */
  addBot(name: string, settings: BotSettings & BotLimits): Promise<string>;
  botSecret(name: string, options?: { replace?: boolean }): Promise<string>;
  /** Refuses a URL that fails its challenge. An empty one ends the calls. */
  setRequestUrl(name: string, url: string): Promise<void>;
  /** Resolves to a URL, as do the two below. */
  createWebhook(request: CreateWebhook): Promise<string>;
  createInvite(request: CreateInvite): Promise<string>;
  createPersonalLink(user: string, request: CreatePersonalLink): Promise<string>;
  readonly sites: {
    /** These two resolve to the site's key. */
    add(request: CreateSite): Promise<string>;
    keyOf(site: string): Promise<string>;
    change(change: 'allow' | 'deny', site: string, lists: SiteLists): Promise<unknown>;
    acceptLoss(site: string): Promise<unknown>;
    revoke(site: string): Promise<unknown>;
    /** With the names of channels and people in place of their IDs. */
    list(): Promise<Site[]>;
  };
  /** Whether the file of this hash is in use and is not here. A damaged one is set aside. */
  lacksFile(hash: string): Promise<boolean>;
  /** Resolves to whether the bytes are those of a file in use, and so were kept. */
  addFile(chunks: AsyncIterable<Uint8Array>): Promise<boolean>;
  /** Takes events in causal order, and resolves to how many of them were new. */
  merge(events: LogEvent[]): Promise<number>;
  readonly carry: CarryPort;
  rebuild(): Promise<void>;
  /** Looks for damaged events now, and gives peers a few seconds to supply them. */
  mend(): Promise<void>;
}

export interface FolderOptions {
  dataDir: string;
  /** The workspace key, if the caller was given one. It must be the folder's. */
  key: string | undefined;
  notify: (message: string) => void;
}

export function withNames(sites: Site[], named: readonly { id: string; name: string }[]): Site[] {
  const names = new Map(named.map(({ id, name }) => [id, name]));
  const namesOf = (ids: string[]): string[] => ids.map((id) => names.get(id) ?? id).sort();
  return sites.map((site) => ({
    ...site,
    channels: namesOf(site.channels),
    people: namesOf(site.people),
  }));
}
