import { Refusal } from '../../../shared/protocol/errors.ts';
import { originOf } from '../../../shared/time/stamp.ts';
import type { Blobs } from '../../blobs/blobs.ts';
import type { WorkspaceKeys } from '../../crypto/workspace-keys.ts';
import { Border } from '../../replication/border/border.ts';
import type { Access } from '../accounts/access.ts';
import type { EventAudience } from '../core/audiences.ts';
import { Context } from '../core/context.ts';
import { did, type Word } from '../core/deeds.ts';
import type { Notice } from '../core/notices.ts';
import { snapshotLine, type Subject } from '../core/subject.ts';
import type { ScheduledPosts } from '../scheduled/scheduled-posts.ts';
import type { Search } from '../search/search.ts';
import { Customs } from './customs.ts';
import { SITE_BODIES, type SiteEvent } from './events.ts';
import { isSitesDatabase, SiteHolding } from './holding.ts';
import { SiteCommands } from './site-commands.ts';
import { isRevoked, Sites } from './sites.ts';
import type { Needs, SiteContext, SiteTables } from './tables.ts';
import { startWitness } from './witness.ts';

/** Every site learns who holds what it holds, so that its people know before they write. */
const entryAudience = ({
  site,
  channel,
}: SiteEvent<'site.allow'>['body']): EventAudience<object> =>
  channel === undefined ? { to: 'everyone' } : { to: 'channel', channel, alsoSite: site };

const entryOf = ({ channel, user = '' }: SiteEvent<'site.allow'>['body']): Word =>
  channel === undefined ? { user } : { channel };
const nameOf = (sites: Sites, { site }: { site: string }): string => sites.get(site)?.name ?? site;

/** Replicas that hold only some channels. It comes last, since its border judges every kind. */
export const siteSubject: Subject<
  typeof SITE_BODIES,
  Needs,
  { readonly sites: Sites },
  { readonly sites: SiteCommands; readonly customs: Customs; readonly holding?: SiteHolding },
  {
    readonly keys: Pick<WorkspaceKeys, 'keyOfSite'>;
    readonly access: Access;
    readonly blobs: Blobs;
    readonly scheduled: ScheduledPosts;
    readonly search: Search;
  }
> = {
  bodies: SITE_BODIES,
  audiences: {
    'site.add': 'everyone',
    'site.allow': entryAudience,
    'site.deny': entryAudience,
    'site.revoke': 'everyone',
    'site.origin': ({ site }) => ({ to: 'site', site }),
    'site.took': 'nobody',
    'site.contested': 'nobody',
    'site.reload': 'nobody',
  },
  audited: {
    'site.add': ({ name, by }) => did('sites', 'site.add', by)`added the site ${name}`,
    'site.allow': (body, { sites }) =>
      did('sites', 'site.allow', body.by)`gave ${entryOf(body)} to the site ${nameOf(sites, body)}`,
    'site.deny': (body, { sites }) => ({
      ...did(
        'sites',
        'site.deny',
        body.by,
      )`took ${entryOf(body)} from the site ${nameOf(sites, body)}`,
      isRemoval: true,
    }),
    'site.revoke': (body, { sites }) => ({
      ...did('sites', 'site.revoke', body.by)`revoked the site ${nameOf(sites, body)}`,
      isRemoval: true,
    }),
    'site.origin': false,
    'site.took': false,
    'site.contested': false,
    'site.reload': false,
  },
  revoking: ['site.deny', 'site.revoke'],
  isDirectory: true,
  open: (earlier) => ({ sites: new Sites(earlier) }),
  apply: ({ sites }, event) => sites.apply(event),
  isOnDisk: (_tables, { kind }) => kind === 'site.reload' || kind === 'site.took',

  serve(services) {
    const { replica, keys, randomBytes, jobs, access, blobs, scheduled, search } = services;
    const { crossing, site, lane } = replica;
    const context: SiteContext = new Context(services);
    const customs = new Customs(context);
    const sites = new SiteCommands(context, (id) => keys.keyOfSite(id), randomBytes);
    scheduled.restrict((cause) => {
      const known = context.tables.sites;
      const writer = known.get(known.siteOf(originOf(cause)));
      if (!writer || !isRevoked(writer)) return;
      const where = `It was scheduled at the site ${known.nameOf(writer)}`;
      throw new Refusal('forbidden', `${where}, which has been revoked.`);
    });
    if (crossing instanceof Border) {
      crossing.rules = customs;
      startWitness(context, crossing, customs, services);
      blobs.restrict((link, hash, dealing) => {
        const peer = lane.siteAt(link);
        return peer === undefined || customs.allowsFile(peer, hash, dealing);
      });
    }
    if (crossing instanceof Border || !site) return { sites, customs };
    const holding = new SiteHolding(context, site, customs, crossing, jobs, () => search.catchUp());
    crossing.chat = { rules: customs, holding };
    access.restrict((user) => holding.requirePerson(user));
    return { sites, customs, holding };
  },

  notices,

  snapshot: ({ sites }) =>
    sites
      .all()
      .map((it) =>
        snapshotLine('site', [it.id, sites.nameOf(it), sites.listsOf(it), isRevoked(it)]),
      )
      .sort(),
};

function notices({ sites, channels, db }: SiteTables, { stamp, kind, body }: SiteEvent): Notice[] {
  if (
    kind === 'site.add' ||
    kind === 'site.origin' ||
    kind === 'site.took' ||
    kind === 'site.contested'
  )
    return [];
  const site = sites.get(body.site);
  if (!site) return [];
  if (kind === 'site.revoke') {
    const made = channels.all().flatMap(({ id, madeAt }) => (madeAt === site.id ? id : []));
    return sites.notices(stamp, site, [...site.entries.keys(), ...made]);
  }
  if (kind !== 'site.reload') return sites.notices(stamp, site, [body.channel ?? body.user ?? '']);
  if (!isSitesDatabase(db)) return [];
  // Leaving makes a client forget what it had loaded.
  return body.channels.flatMap((channel): Notice[] => [
    {
      stamp,
      channel,
      event: { kind: 'channel.left', channel },
      audience: channels.get(channel) ? { to: 'channel', channel } : { to: 'everyone' },
    },
    ...(sites.holds(site, channel) ? channels.notices(stamp, channel) : []),
  ]);
}
