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
import { originOf, type Origin, type Stamp, timeOf } from '../../../shared/time/stamp.ts';
import type { ReadonlyVector } from '../../../shared/time/vector.ts';
import type { FrameOf, PeerFrame } from '../frames.ts';
import type { LinkId, LinkInfo } from '../link-info.ts';
import type { Links } from '../links.ts';
import { MENDING_PULL } from '../mender.ts';
import type { Output } from '../output.ts';
import type { Peer } from '../peer.ts';
import { LOST_KIND, standIn } from '../stand-ins.ts';
import type { StoredLog } from '../stored-log.ts';
import { LATEST_WALL_MS } from '../time/thresholds.ts';
import { type Crossing, Labeller, type Page, Reviewer } from './crossing.ts';
import { isCut, isWithheld } from './lists.ts';
import type { SiteRules, SiteStanding } from './ports.ts';

/** After a breach, so that a site cannot make us judge as fast as it can dial. */
const SHUT_OUT_MS = 60_000;
/** A year past the latest that a wrong clock can make a stamp. Thirty years of stamps remain. */
const LATEST_STAMP_MS = LATEST_WALL_MS + 3e10;

/** A site that has led us for this long has seen events that we may never get. */
const HELD_MS = 120_000;
/** How long an admin's acceptance of a loss lasts, and how often the site is asked meanwhile. */
const [ACCEPTING_MS, OUTLINE_EVERY_MS] = [600_000, 2000];
/** For the push of each, which is soon after. */
const REMEMBERED_STAMPS = 10_000;

/** What one site may have of each step, so that no flood of requests stops the replica. */
const SHARE_MS = 100;

interface SiteLink {
  readonly site: string;
  readonly labeller: Labeller;
  readonly reviewer: Reviewer;
  /** The site's origins that this link has proved, and the log may not have yet. */
  readonly origins: Set<Origin>;
  /** By how many events the site leads us, and since when that has not shrunk. */
  lead?: { events: number; sinceMs: number };
  outlinedAtMs?: number;
}

export interface BorderContext {
  readonly self: Origin;
  readonly log: StoredLog;
  readonly links: Pick<Links, 'refuse' | 'peerAt' | 'trusted'>;
  readonly output: Output;
  nowMs(): number;
  logicalMs(): number;
}

export class Border implements Crossing {
  /** Without them, no site is let in. */
  rules: SiteRules | undefined;
  private readonly siteLinks = new Map<LinkId, SiteLink>();
  private readonly senders = new WeakMap<LogEvent, string>();
  private readonly spentMs = new Map<string, number>();
  private readonly losses = new WeakSet<LogEvent>();
  private readonly taken = new Set<Stamp>();
  private readonly acceptingUntilMs = new Map<string, number>();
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

  /** The site that this very event came from, if it was judged here. */
  senderOf(event: LogEvent): string | undefined {
    return this.senders.get(event);
  }

  /** Whether it has lately come in here, so that this replica stands in for its writer. */
  took(stamp: Stamp): boolean {
    return this.taken.has(stamp);
  }

  isLeading(site: string): boolean {
    return [...this.siteLinks.values()].some((end) => end.site === site && end.lead);
  }

  /** For a while, the events that only the site has seen become stand-ins. False if there are none. */
  acceptLoss(site: string): boolean {
    if (this.isLeading(site)) this.acceptingUntilMs.set(site, this.context.nowMs() + ACCEPTING_MS);
    return this.isLeading(site);
  }

  breached(site: string, rule: string): undefined {
    this.breaches.set(site, { rule, atMs: this.context.nowMs() });
  }

  opened(link: LinkId, { site, metered }: LinkInfo): void {
    if (site !== undefined) {
      this.siteLinks.set(link, {
        site,
        labeller: new Labeller(),
        reviewer: new Reviewer(metered),
        origins: new Set(),
      });
    }
  }

  closed(link: LinkId): void {
    this.siteLinks.delete(link);
  }

  /** A frame that is dropped is made up for like any that is lost. */
  inTurn(link: LinkId, handle: () => void): void {
    const site = this.siteLinks.get(link)?.site;
    if (site === undefined) return handle();
    const [spentMs, startMs] = [this.spentMs.get(site) ?? 0, this.context.nowMs()];
    if (spentMs >= SHARE_MS) return;
    handle();
    this.spentMs.set(site, spentMs + this.context.nowMs() - startMs);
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
      case 'review':
        return void end.reviewer.asked(frame);
      case 'signal': {
        const isOwn = this.isSites(site, frame.from, origins);
        const text = isOwn ? rules.signal(site, frame.text, 'in') : undefined;
        return text === undefined ? undefined : { ...frame, text };
      }
      case 'copies':
        if (end.outlinedAtMs === undefined) return this.breached(site, 'an unasked-for copy');
        return {
          type: 'events',
          events: this.isAccepting(site) ? this.standIns(site, frame.events) : [],
        };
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
      case 'outline':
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
    if (this.losses.has(event)) return isAboveItsPast(this.context.log, event) ? event : undefined;
    if (site === undefined) return isCut(event) ? undefined : event;
    if (!this.goodStanding(site)) return undefined;
    const rule = isAboveItsPast(this.context.log, event)
      ? this.rules?.breachIn(site, event)
      : 'a stamp that is not above its past';
    if (rule !== undefined) return this.breached(site, `${rule}, in event ${event.stamp}`);
    if (this.taken.add(event.stamp).size > REMEMBERED_STAMPS) {
      this.taken.delete(this.taken.values().next().value ?? '');
    }
    return event;
  }

  choked(event: LogEvent): void {
    const site = this.senders.get(event);
    if (site !== undefined) this.breached(site, `event ${event.stamp}, which cannot be applied`);
  }

  beforeWrite(): undefined {}

  advance(): void {
    if (this.siteLinks.size === 0) return;
    this.spentMs.clear();
    const linksOf = new Map<string, number>();
    for (const [link, end] of this.siteLinks) {
      const { site } = end;
      this.watchLead(link, end);
      this.inTurn(link, () => {
        const lists = this.goodStanding(site)?.lists;
        const page = lists && this.rules && end.reviewer.advance(this.rules, site, lists);
        if (page) this.context.output.send(link, page);
      });
      const links = (linksOf.get(site) ?? 0) + 1;
      linksOf.set(site, links);
      const isCrowd = links > LIMITS.siteLinks;
      const fault = isCrowd ? 'that site has too many links to this replica' : this.refusalOf(site);
      if (fault !== undefined) this.context.links.refuse(link, fault, this.context.nowMs());
    }
    this.spentMs.clear();
  }

  warnings(): Warning[] {
    return [...this.breachAlarms(), ...this.heldAlarms()];
  }

  private heldAlarms(): Warning[] {
    const held = [...this.siteLinks.values()].filter(
      ({ lead }) => lead && this.context.nowMs() - lead.sinceMs > HELD_MS,
    );
    return [...new Set(held.map(({ site }) => site))].map((site) => {
      const name = this.rules?.standingOf(site)?.name ?? site;
      const message =
        `The site ${name} has seen events that this replica lacks, and what it wrote since is held. ` +
        `Link to the full replica that has them. If none does, run "causeway site accept-loss ${name}".`;
      return { id: `site-held:${site}`, level: 'alarm', message };
    });
  }

  private watchLead(link: LinkId, end: SiteLink): void {
    const { links, log, output } = this.context;
    const [events, nowMs] = [links.peerAt(link)?.stored.lead ?? 0, this.context.nowMs()];
    const sinceMs = end.lead && events >= end.lead.events ? end.lead.sinceMs : nowMs;
    end.lead = events > 0 ? { events, sinceMs } : undefined;
    if (!this.isLeading(end.site)) this.acceptingUntilMs.delete(end.site);
    const isDue = nowMs - (end.outlinedAtMs ?? -Infinity) >= OUTLINE_EVERY_MS;
    if (!end.lead || !isDue || !this.isAccepting(end.site)) return;
    end.outlinedAtMs = nowMs;
    output.send(link, { type: 'outline', have: Object.fromEntries(log.vector) });
  }

  private isAccepting(site: string): boolean {
    return this.context.nowMs() < (this.acceptingUntilMs.get(site) ?? -Infinity);
  }

  /** An origin that is in reach has lost nothing. */
  private standIns(site: string, events: readonly LogEvent[]): LogEvent[] {
    const { self, links } = this.context;
    const alive = new Set([self, ...links.trusted.map(({ origin }) => origin)]);
    const isLost = ({ stamp }: LogEvent): boolean =>
      !alive.has(originOf(stamp)) &&
      this.rules?.siteOf(originOf(stamp)) !== site &&
      timeOf(stamp).ms <= LATEST_STAMP_MS;
    const standIns = events.filter(isLost).map((event) => standIn(event, LOST_KIND));
    for (const event of standIns) this.losses.add(event);
    return standIns;
  }

  private breachAlarms(): Warning[] {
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
}

/** Or stamp order would not be a causal order. */
function isAboveItsPast(log: StoredLog, { stamp, seq, deps }: LogEvent): boolean {
  const origin = originOf(stamp);
  const past = Object.entries({ ...deps, [origin]: seq - 1 });
  return !(origin in deps) && past.every(([other, at]) => (log.at(other, at)?.stamp ?? '') < stamp);
}
