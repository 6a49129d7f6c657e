// The sites, their lists and their origins.
//
// Adding a site, and each entry of its lists, is an admin's grant, and is void as any other can be. An
// entry stands while some grant of it has seen every denial of it, so a concurrent denial wins.
import { foldName } from '../../../shared/protocol/fields.ts';
import { type Origin, originOf, type Stamp } from '../../../shared/time/stamp.ts';
import { Lists } from '../../replication/border/lists.ts';
import type { IsPast } from '../accounts/rights/causality.ts';
import type { Grant } from '../accounts/rights/grant.ts';
import type { Directory } from '../channels/permissions.ts';
import { Names } from '../core/names.ts';
import type { Notice } from '../core/notices.ts';
import type { Dot } from '../core/view.ts';
import type { SiteEvent } from './events.ts';

interface Entry {
  readonly isPerson: boolean;
  /** With how many denials each had seen. */
  readonly allows: { readonly grant: Grant; readonly denials: number }[];
  readonly denials: Dot[];
}

export interface SiteRecord {
  readonly id: string;
  /** As it was given. While the site stands, `names` may add a suffix. */
  readonly name: string;
  readonly grant: Grant;
  /** By the ID of a channel or a person. */
  readonly entries: Map<string, Entry>;
  /** The marks of the files that its own events do not open. */
  readonly contested: Set<string>;
  hasRevocation: boolean;
  origins: number;
  /** Until they next change. */
  lists?: Lists;
}

/** What decides whether lists give a channel. An event that makes one says so itself. */
export interface ChannelFacts {
  /** Only of a direct message. */
  readonly between?: readonly string[];
  readonly madeAt?: string;
}

export const isRevoked = (site: SiteRecord): boolean => site.hasRevocation || site.grant.isVoid;

const stands = ({ allows, denials }: Entry): boolean =>
  allows.some((allow) => allow.denials === denials.length && !allow.grant.isVoid);

export class Sites {
  readonly names = new Names();
  private readonly byId = new Map<string, SiteRecord>();
  private readonly byOrigin = new Map<Origin, string>();

  constructor(private readonly directory: Directory) {
    directory.channels.sitesOf = (channel) => this.holdersOf(channel);
    directory.channels.isHeldAt = (site, channel) => this.holds(this.get(site), channel);
  }

  apply(event: SiteEvent): void {
    const { users, rights } = this.directory;
    if (event.kind === 'site.took') return;
    const { stamp, seq, kind, body } = event;
    if (kind === 'site.add' && !this.byId.has(body.site)) {
      const grant = users.adminGrant(event);
      const site = {
        id: body.site,
        name: body.name,
        grant,
        entries: new Map(),
        contested: new Set<string>(),
        hasRevocation: false,
        origins: 0,
      };
      grant.gifts.push({ notices: (cause) => this.notices(cause, site, site.entries.keys()) });
      this.byId.set(site.id, site);
      this.names.claim(site.id, body.name, stamp);
    }
    const site = this.byId.get(body.site);
    if (!site) return;
    if (kind === 'site.origin') {
      this.byOrigin.set(originOf(stamp), site.id);
      site.origins++;
    }
    if (kind === 'site.contested') site.contested.add(body.file);
    if (kind === 'site.revoke') {
      site.hasRevocation = true;
      this.names.claim(site.id, site.id, '');
    }
    if (kind !== 'site.allow' && kind !== 'site.deny') return;

    const id = body.channel ?? body.user ?? '';
    const entry = site.entries.get(id) ?? { isPerson: !body.channel, allows: [], denials: [] };
    site.entries.set(id, entry);
    const changed = (): void => (site.lists = undefined);
    changed();
    if (kind === 'site.deny') return void entry.denials.push({ stamp, seq });
    const grant = users.adminGrant(event);
    grant.gifts.push({ withdraw: changed, notices: (cause) => this.notices(cause, site, [id]) });
    const denials = entry.denials.filter(rights.causality.before(event)).length;
    entry.allows.push({ grant, denials });
  }

  get(id: string | undefined): SiteRecord | undefined {
    return id === undefined ? undefined : this.byId.get(id);
  }

  /** A revoked site has given up its name. */
  find(reference: string): SiteRecord | undefined {
    return this.get(reference) ?? this.get(this.names.ownerOf(foldName(reference)));
  }

  nameOf({ id, name, hasRevocation }: SiteRecord): string {
    return hasRevocation ? name : (this.names.nameOf(id) ?? name);
  }

  all(): SiteRecord[] {
    return [...this.byId.values()];
  }

  siteOf(origin: Origin): string | undefined {
    return this.byOrigin.get(origin);
  }

  listsOf(site: SiteRecord): Lists {
    if (site.lists) return site.lists;
    const given = [...site.entries].flatMap(([id, entry]) => (stands(entry) ? id : []));
    const barred = [...site.entries].flatMap(([id, entry]) => (stands(entry) ? [] : id));
    return (site.lists = new Lists(given, barred));
  }

  holds(site: SiteRecord | undefined, channel: string): boolean {
    return !!site && this.gives(site.id, this.listsOf(site), channel);
  }

  /** Whether these lists give a channel to the site. */
  gives(site: string, lists: Lists, channel: string, facts = this.factsOf(channel)): boolean {
    if (facts.between) return facts.between.some((user) => lists.given.has(user));
    return lists.given.has(channel) || (facts.madeAt === site && !lists.barred.has(channel));
  }

  /**
   * Whether a channel or a person was on the site's lists in a past. Void grants count, since the
   * site may not have known.
   */
  hadListed(site: SiteRecord, id: string, isPast: IsPast): boolean {
    const { between, madeAt } = this.factsOf(id);
    if (between) return between.some((user) => this.hadListed(site, user, isPast));
    const { allows = [], denials = [] } = site.entries.get(id) ?? {};
    const seen = denials.filter(isPast).length;
    if (madeAt === site.id && seen === 0) return true;
    return allows.some((allow) => allow.denials === seen && isPast(allow.grant));
  }

  /** Each channel that these entries bring with them, as it is now. */
  notices(stamp: Stamp, site: SiteRecord, ids: Iterable<string>): Notice[] {
    const { channels } = this.directory;
    const directOf = (user: string): string[] =>
      channels.joinedBy(user).flatMap(({ id, kind }) => (kind === 'direct' ? id : []));
    const changed = [...ids].flatMap((id) => (site.entries.get(id)?.isPerson ? directOf(id) : id));
    return [...new Set(changed)].flatMap((id) => channels.notices(stamp, id));
  }

  private factsOf(id: string): ChannelFacts {
    const { channels } = this.directory;
    const channel = channels.get(id);
    return channel?.kind === 'direct'
      ? { between: channels.membersOf(id) }
      : { madeAt: channel?.madeAt };
  }

  private holdersOf(channel: string): string[] {
    if (this.byId.size === 0) return [];
    const facts = this.factsOf(channel);
    return this.all()
      .filter((site) => !isRevoked(site) && this.gives(site.id, this.listsOf(site), channel, facts))
      .map((site) => this.nameOf(site))
      .sort();
  }
}
