// A full replica's end of a site's link. Whoever has the site's key may be running any program.
//
// A frame passes, either way, only if it is listed here. An event's origin is checked as it arrives,
// so that causal order never sees a forgery. The rest is judged in the commit, once its past is
// stored, by the rules in chat/sites/border-rules.ts, and no other replica judges it again. An honest
// site breaks no rule, so a breach ends its links and raises an alarm.
//
// Elsewhere, `LinkInfo.site` keeps such a peer out of the mesh, the clocks' vote, the turn to be
// pulled from, and the counts of copies and of what we are behind by.
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Warning } from '../../../shared/protocol/status.ts';
import { originOf, type Origin, timeOf } from '../../../shared/time/stamp.ts';
import type { ReadonlyVector } from '../../../shared/time/vector.ts';
import type { FrameOf, PeerFrame } from '../frames.ts';
import type { LinkId, LinkInfo } from '../link-info.ts';
import type { Links } from '../links.ts';
import { MENDING_PULL } from '../mender.ts';
import type { Output } from '../output.ts';
import type { Peer } from '../peer.ts';
import type { StoredLog } from '../stored-log.ts';
import { LATEST_WALL_MS } from '../time/thresholds.ts';
import { answerReview, type Crossing, Labeller, type Page } from './crossing.ts';
import { isCut, isWithheld } from './lists.ts';
import type { SiteRules, SiteStanding } from './ports.ts';

/** After a breach, so that a site cannot make us judge as fast as it can dial. */
const SHUT_OUT_MS = 60_000;
/** A year past the latest that a wrong clock can make a stamp. Thirty years of stamps remain. */
const LATEST_STAMP_MS = LATEST_WALL_MS + 3e10;

interface SiteLink {
  readonly site: string;
  readonly labeller: Labeller;
  /** The site's origins that this link has proved, and the log may not have yet. */
  readonly origins: Set<Origin>;
}

export interface BorderContext {
  readonly log: StoredLog;
  readonly links: Pick<Links, 'refuse' | 'peerAt'>;
  readonly output: Output;
  nowMs(): number;
  logicalMs(): number;
}

export class Border implements Crossing {
  /** Without them, no site is let in. */
  rules: SiteRules | undefined;
  private readonly siteLinks = new Map<LinkId, SiteLink>();
  private readonly senders = new WeakMap<LogEvent, string>();
  private readonly breaches = new Map<string, { rule: string; atMs: number }>();

  constructor(private readonly context: BorderContext) {}

  /** Why the site may have no dealings with this replica now, if so. */
  refusalOf(site: string): string | undefined {
    const standing = this.rules?.standingOf(site);
    if (!standing) return 'this replica has not heard of that site yet';
    if (standing.isRevoked) return `the site ${standing.name} has been revoked`;
    const breach = this.breaches.get(site);
    const isShutOut = breach && this.context.nowMs() - breach.atMs < SHUT_OUT_MS;
    return isShutOut ? `the border refused what the site sent: ${breach.rule}` : undefined;
  }

  /** Those of a site's events that may be offered to causal order. Each is judged by `admit`. */
  screen(site: string, events: readonly LogEvent[], proved = new Set<Origin>()): LogEvent[] {
    const { rules } = this;
    if (!rules || this.refusalOf(site) !== undefined) return [];
    const passed: LogEvent[] = [];
    for (const event of events) {
      const origin = originOf(event.stamp);
      if (!this.isSites(site, origin, proved)) {
        const isStored = this.context.log.vector.has(origin);
        // The event that opens it may have been lost on the way.
        if (!isStored && event.seq > 1) continue;
        if (isStored || !rules.opens(site, event) || proved.size >= LIMITS.siteOrigins) {
          this.breached(site, "an event under an origin that is not the site's");
          return [];
        }
        proved.add(origin);
      }
      const { ms } = timeOf(event.stamp);
      if (ms > LATEST_STAMP_MS && ms > this.context.logicalMs()) break;
      this.senders.set(event, site);
      passed.push(event);
    }
    return passed;
  }

  opened(link: LinkId, { site }: LinkInfo): void {
    if (site !== undefined) {
      this.siteLinks.set(link, { site, labeller: new Labeller(), origins: new Set() });
    }
  }

  closed(link: LinkId): void {
    this.siteLinks.delete(link);
  }

  received(link: LinkId, frame: PeerFrame): PeerFrame | undefined {
    const end = this.siteLinks.get(link);
    if (!end) return frame;
    if (frame.type === 'bye')
      return { type: 'bye', fault: frame.fault?.slice(0, LIMITS.topicChars) };
    const { site, origins, labeller } = end;
    const { rules } = this;
    const standing = this.goodStanding(site);
    if (!rules || !standing) return undefined;

    switch (frame.type) {
      case 'hello':
        return this.greeting(rules, end, frame);
      case 'heartbeat':
        return this.isBloated(link, frame) ? this.breached(site, 'a made-up vector') : frame;
      case 'events': {
        if (frame.page?.pull === MENDING_PULL) return this.breached(site, 'an unasked-for copy');
        const events = this.screen(site, frame.events, origins);
        return events.length > 0 ? { ...frame, events } : undefined;
      }
      case 'pull':
      case 'want':
        labeller.heard(frame.lists);
        return frame;
      case 'graft':
      case 'prune':
        return { ...frame, origins: frame.origins.filter((it) => this.context.log.vector.has(it)) };
      case 'review': {
        const answer = answerReview(rules, site, standing.lists, frame);
        return void (answer && this.context.output.send(link, answer));
      }
      case 'signal': {
        const isOwn = this.isSites(site, frame.from, origins);
        const text = isOwn ? rules.signal(site, frame.text, 'in') : undefined;
        return text === undefined ? undefined : { ...frame, text };
      }
      case 'copies':
        return this.breached(site, 'an unasked-for copy');
      default:
        return undefined;
    }
  }

  sent(link: LinkId, frame: PeerFrame): PeerFrame | undefined {
    const end = this.siteLinks.get(link);
    if (!end) return frame;
    const { site, labeller } = end;
    const { rules } = this;
    if (frame.type === 'bye') return { ...frame, revoked: rules?.standingOf(site)?.isRevoked };
    const lists = this.goodStanding(site)?.lists;
    if (!rules || !lists) return undefined;

    switch (frame.type) {
      case 'hello':
        return { ...frame, address: undefined, pinned: true };
      case 'heartbeat':
        return labeller.isOutdated(lists) ? { ...frame, lists: labeller.label(lists) } : frame;
      case 'events':
      case 'copies': {
        const events = frame.events.map((event) => rules.give(site, event, lists));
        return { ...frame, events, lists: labeller.label(lists) };
      }
      case 'signal': {
        const text = rules.signal(site, frame.text, 'out');
        return text === undefined ? undefined : { ...frame, text };
      }
      case 'pull':
        return frame.number === MENDING_PULL ? undefined : frame;
      case 'graft':
      case 'prune':
      case 'reviewed':
        return frame;
      default:
        return undefined;
    }
  }

  page(_peer: Peer, have: ReadonlyVector, read: (have: ReadonlyVector) => LogEvent[]): Page {
    return read(have);
  }

  withholds({ info: { site } }: Peer, event: LogEvent): boolean {
    const lists = site === undefined ? undefined : this.goodStanding(site)?.lists;
    return !!site && !!lists && !!this.rules && isWithheld(this.rules.give(site, event, lists));
  }

  admit(event: LogEvent): LogEvent | undefined {
    const site = this.senders.get(event);
    if (site === undefined) return isCut(event) ? undefined : event;
    if (!this.goodStanding(site)) return undefined;
    const rule = this.rules?.breachIn(site, event);
    return rule === undefined ? event : this.breached(site, `${rule}, in event ${event.stamp}`);
  }

  choked(event: LogEvent): void {
    const site = this.senders.get(event);
    if (site !== undefined) this.breached(site, `event ${event.stamp}, which cannot be applied`);
  }

  beforeWrite(): undefined {}

  advance(): void {
    const linksOf = new Map<string, number>();
    for (const [link, { site }] of this.siteLinks) {
      const links = (linksOf.get(site) ?? 0) + 1;
      linksOf.set(site, links);
      const isCrowd = links > LIMITS.siteLinks;
      const fault = isCrowd ? 'that site has too many links to this replica' : this.refusalOf(site);
      if (fault !== undefined) this.context.links.refuse(link, fault, this.context.nowMs());
    }
  }

  warnings(): Warning[] {
    return [...this.breaches].flatMap(([site, { rule }]) => {
      const standing = this.rules?.standingOf(site);
      if (!standing || standing.isRevoked) return [];
      const message =
        `The site ${standing.name} sent what no honest site of this version would: ${rule}. ` +
        `If its key may be in the wrong hands, run "causeway site revoke ${standing.name}".`;
      return { id: `site-breach:${site}`, level: 'alarm', message };
    });
  }

  private goodStanding(site: string): SiteStanding | undefined {
    return this.refusalOf(site) === undefined ? this.rules?.standingOf(site) : undefined;
  }

  private isSites(site: string, origin: Origin, proved: ReadonlySet<Origin>): boolean {
    const isStored = this.context.log.vector.has(origin);
    return isStored ? this.rules?.siteOf(origin) === site : proved.has(origin);
  }

  /** Under another's origin, it could have that one's link closed as a duplicate. */
  private greeting(
    rules: SiteRules,
    end: SiteLink,
    hello: FrameOf<'hello'>,
  ): PeerFrame | undefined {
    if (!rules.isOriginOf(end.site, hello.origin, hello.nonce ?? '')) {
      return this.breached(end.site, "a hello under an origin that is not the site's");
    }
    if (end.origins.size === 0) end.origins.add(hello.origin);
    const name = hello.name.slice(0, LIMITS.nameChars);
    return { ...hello, name, address: undefined, pinned: true, mends: true };
  }

  private isBloated(link: LinkId, { stored }: FrameOf<'heartbeat'>): boolean {
    const { links, log } = this.context;
    const most = 2 * log.vector.size + LIMITS.siteOrigins;
    return Math.max(links.peerAt(link)?.stored.vector.size ?? 0, Object.keys(stored).length) > most;
  }

  private breached(site: string, rule: string): undefined {
    this.breaches.set(site, { rule, atMs: this.context.nowMs() });
  }
}
