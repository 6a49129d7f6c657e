import { Refusal } from '../../../shared/protocol/errors.ts';
import type { CreateSite, Site, SiteLists } from '../../../shared/protocol/sites.ts';
import { Border } from '../../replication/border/border.ts';
import { givenBy, knownUser, requireAdmin, requirePerson } from '../accounts/permissions.ts';
import { readableChannel } from '../channels/permissions.ts';
import { canRead } from '../core/access.ts';
import { type Actor, idOf } from '../core/actor.ts';
import { isoTime } from '../core/events.ts';
import { type RandomBytes, randomId } from '../core/ids.ts';
import { notAtSite } from './border-rules.ts';
import { isRevoked, type SiteRecord } from './sites.ts';
import type { SiteContext } from './tables.ts';

type Entry = { channel: string; user?: undefined } | { user: string; channel?: undefined };

export interface KeyedSite {
  readonly site: Site;
  readonly key: string;
}

/** An admin gives, sees and takes only the channels that they can read. */
export class SiteCommands {
  constructor(
    private readonly context: SiteContext,
    private readonly keyOfSite: (id: string) => string,
    private readonly randomBytes: RandomBytes,
  ) {}

  /** The name of the site that this replica belongs to, if any. Until it has heard that, the ID. */
  get here(): string | undefined {
    const { tables, replica } = this.context;
    const site = tables.sites.get(replica.site?.id);
    return site ? tables.sites.nameOf(site) : replica.site?.id;
  }

  /** Oldest first. */
  list(actor: Actor): Site[] {
    this.requireManager(actor);
    return this.context.tables.sites
      .all()
      .sort((a, b) => (a.grant.stamp < b.grant.stamp ? -1 : 1))
      .map((site) => this.describe(actor, site));
  }

  add(actor: Actor, { name, ...lists }: CreateSite): Promise<KeyedSite> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      this.requireManager(actor);
      if (tables.sites.find(name)) {
        throw new Refusal('name_taken', `There is already a site called ${JSON.stringify(name)}.`);
      }
      const entries = this.entriesOf(actor, lists);
      const fields = { site: randomId('S', this.randomBytes), ...givenBy(tables, actor) };
      emit('site.add', { ...fields, name });
      for (const entry of entries) emit('site.allow', { ...fields, ...entry });
      const site = this.describe(actor, this.known(actor, fields.site));
      return { site, key: this.keyOfSite(site.id) };
    });
  }

  /** The key opens all that the site holds, and being an admin opens no private channel. */
  keyOf(actor: Actor, reference: string): KeyedSite {
    const { tables } = this.context;
    const site = this.standing(actor, reference);
    if (this.channelsOf(site).some((id) => !canRead(tables, actor, id))) {
      const cause = 'The site holds a private channel that you are not in';
      throw new Refusal('forbidden', `${cause}. The operator can run "causeway site key".`);
    }
    return { site: this.describe(actor, site), key: this.keyOfSite(site.id) };
  }

  allow(actor: Actor, reference: string, lists: SiteLists): Promise<Site> {
    return this.context.write((emit) => {
      const { tables } = this.context;
      const site = this.standing(actor, reference);
      const held = new Set([...this.channelsOf(site), ...tables.sites.listsOf(site).given]);
      for (const entry of this.entriesOf(actor, lists)) {
        if (held.has(entry.channel ?? entry.user)) continue;
        emit('site.allow', { site: site.id, ...entry, ...givenBy(tables, actor) });
      }
      return this.describe(actor, site);
    });
  }

  /** Written even for what is not listed, to outweigh a grant that has not arrived. */
  deny(actor: Actor, reference: string, lists: SiteLists): Promise<Site> {
    return this.context.write((emit) => {
      const site = this.standing(actor, reference);
      for (const entry of this.entriesOf(actor, lists)) {
        emit('site.deny', { site: site.id, ...entry, by: idOf(actor) });
      }
      return this.describe(actor, site);
    });
  }

  revoke(actor: Actor, reference: string): Promise<Site> {
    return this.context.write((emit) => {
      const site = this.known(actor, reference);
      if (!site.hasRevocation) emit('site.revoke', { site: site.id, by: idOf(actor) });
      return this.describe(actor, site);
    });
  }

  /** Takes the site's word for the places of events that no full replica has any more. */
  async acceptLoss(actor: Actor, reference: string): Promise<Site> {
    const { replica } = this.context;
    const site = this.standing(actor, reference);
    const { crossing } = replica;
    if (!(crossing instanceof Border) || !crossing.acceptLoss(site.id)) {
      const cause = 'That site is not linked to this replica, or has no event that this one lacks';
      throw new Refusal('invalid_request', `${cause}.`);
    }
    await replica.waitUntil(() => !crossing.isLeading(site.id));
    return this.describe(actor, site);
  }

  private requireManager(actor: Actor): void {
    requireAdmin(this.context.tables, actor, 'manage sites');
    if (this.here !== undefined) throw notAtSite(this.here, 'managing sites');
  }

  private known(actor: Actor, reference: string): SiteRecord {
    this.requireManager(actor);
    const { sites } = this.context.tables;
    const site = sites.find(reference) ?? sites.all().findLast(({ name }) => name === reference);
    if (site) return site;
    throw new Refusal('not_found', `There is no site ${JSON.stringify(reference)}.`);
  }

  private standing(actor: Actor, reference: string): SiteRecord {
    const site = this.known(actor, reference);
    if (!isRevoked(site)) return site;
    throw new Refusal('invalid_request', 'That site has been revoked. Add a new one.');
  }

  private entriesOf(actor: Actor, { channels = [], people = [] }: SiteLists): Entry[] {
    const { tables } = this.context;
    const places = channels.map((reference) => readableChannel(tables, actor, reference));
    if (places.some(({ kind }) => kind === 'direct')) {
      throw new Refusal('invalid_request', 'channels: direct messages go with their people');
    }
    const users = people.map((it) => requirePerson(knownUser(tables, it), "be a site's person"));
    return [
      ...[...new Set(places)].map(({ id }) => ({ channel: id })),
      ...[...new Set(users)].map(({ id }) => ({ user: id })),
    ];
  }

  private channelsOf(site: SiteRecord): string[] {
    const { sites, channels } = this.context.tables;
    const lists = sites.listsOf(site);
    return channels
      .all()
      .flatMap(({ id, kind }) => (kind !== 'direct' && sites.gives(site.id, lists, id) ? id : []));
  }

  private describe(actor: Actor, site: SiteRecord): Site {
    const { tables } = this.context;
    return {
      id: site.id,
      name: tables.sites.nameOf(site),
      channels: this.channelsOf(site)
        .filter((id) => canRead(tables, actor, id))
        .sort(),
      people: [...tables.sites.listsOf(site).given].filter((id) => tables.users.get(id)).sort(),
      createdAt: isoTime(site.grant.sentAt),
      revoked: isRevoked(site),
    };
  }
}
