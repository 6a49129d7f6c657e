// A site's replica's end of its links, to full replicas and to the site's other replicas.
//
// It is a leaf: inwards go only the site's own events, and only once the full replica has their past.
// Each event that comes is marked with the lists that cut it, which chat/sites/holding.ts goes by.
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Warning } from '../../../shared/protocol/status.ts';
import { originOf, type Origin } from '../../../shared/time/stamp.ts';
import { raise, type ReadonlyVector, seqOf } from '../../../shared/time/vector.ts';
import type { FrameOf, PeerFrame } from '../frames.ts';
import type { LinkId, LinkInfo } from '../link-info.ts';
import type { Peer } from '../peer.ts';
import type { BorderContext } from './border.ts';
import { type Crossing, Labeller, type Page, Reviewer } from './crossing.ts';
import { isCut, Lists, withheld } from './lists.ts';
import type { Holding, Review, SiteRules, Supply } from './ports.ts';

const REVIEW_PATIENCE_MS = 2000;

/** What a site's replica is, besides its origin, which is a hash of these. */
export interface SiteIdentity {
  readonly id: string;
  readonly nonce: string;
}

interface Neighbour {
  /** Until its hello says otherwise. */
  isAshore: boolean;
  readonly labeller: Labeller;
  readonly reviewer: Reviewer;
  told?: { number: number; supply: Supply };
}

export class SiteEnd implements Crossing {
  /** Chat's part, without which nothing crosses. */
  chat: { rules: SiteRules; holding: Holding } | undefined;
  private readonly neighbours = new Map<LinkId, Neighbour>();
  private readonly supplies = new WeakMap<LogEvent, Supply>();
  private asked: { link: LinkId; number: number; review: Review; atMs: number } | undefined;
  private reviews = 0;

  constructor(
    private readonly site: SiteIdentity,
    private readonly context: BorderContext,
  ) {}

  /** Owed for events that come by no link, before they are offered. */
  mark(events: readonly LogEvent[], supply: Supply): void {
    for (const event of events) this.supplies.set(event, supply);
  }

  isOwn(origin: Origin): boolean {
    return this.chat?.rules.siteOf(origin) === this.site.id;
  }

  /** Whether it leads to another of the site's replicas. */
  isOwnLink(link: LinkId): boolean {
    return this.neighbours.get(link)?.isAshore === false;
  }

  /** Whether a linked full replica has the event. */
  isAshore(origin: Origin, seq: number): boolean {
    return [...this.neighbours].some(
      ([link, { isAshore }]) =>
        isAshore && this.context.links.peerAt(link)?.stored.has(origin, seq),
    );
  }

  /** The site's own next events for a full replica that has `have`, up to one whose past it lacks. */
  inwards(have: ReadonlyVector, read: (have: ReadonlyVector) => LogEvent[]): LogEvent[] {
    const others = [...this.context.log.vector].filter(([origin]) => !this.isOwn(origin));
    const reached = new Map(have);
    const events = read(new Map([...have, ...others]));
    const blockedAt = events.findIndex((event) => {
      const isReady = Object.entries(event.deps).every(([dep, seq]) => seqOf(reached, dep) >= seq);
      raise(reached, originOf(event.stamp), event.seq);
      return !isReady || isCut(event);
    });
    return blockedAt < 0 ? events : events.slice(0, blockedAt);
  }

  opened(link: LinkId, { metered }: LinkInfo): void {
    this.neighbours.set(link, {
      isAshore: true,
      labeller: new Labeller(),
      reviewer: new Reviewer(metered),
    });
  }

  closed(link: LinkId): void {
    this.neighbours.delete(link);
    if (this.asked?.link === link) this.asked = undefined;
  }

  inTurn(_link: LinkId, handle: () => void): void {
    handle();
  }

  received(link: LinkId, frame: PeerFrame): PeerFrame | undefined {
    const neighbour = this.neighbours.get(link);
    if (!neighbour || !this.chat) return undefined;
    // Until its hello, nothing says on which side of the border the sender is.
    const needsHello = frame.type !== 'hello' && frame.type !== 'bye';
    if (needsHello && !this.context.links.peerAt(link)) return undefined;
    const { holding } = this.chat;
    switch (frame.type) {
      case 'hello':
        neighbour.isAshore = frame.nonce === undefined;
        if (neighbour.isAshore) holding.heard(false);
        return frame;
      case 'bye':
        if (frame.revoked) holding.heard(true);
        return frame;
      case 'heartbeat':
        this.supplyOf(neighbour, frame.lists);
        return frame;
      case 'events': {
        const supply = this.supplyOf(neighbour, frame.lists);
        if (supply) this.mark(frame.events, supply);
        return supply && frame;
      }
      case 'copies': {
        const isSame = this.supplyOf(neighbour, frame.lists)?.lists.equals(holding.lists);
        return isSame && holding.isExact ? frame : undefined;
      }
      case 'pull':
      case 'want':
        neighbour.labeller.heard(frame.lists);
        return frame;
      case 'review':
        return void neighbour.reviewer.asked(frame);
      case 'outline': {
        const have = new Map(Object.entries(frame.have));
        const next = this.context.log.missingFrom(have, LIMITS.pullEvents, LIMITS.pageChars);
        const events = next.filter(({ stamp }) => !this.isOwn(originOf(stamp))).map(withheld);
        return void this.context.output.send(link, { type: 'copies', events });
      }
      case 'reviewed': {
        const { asked } = this;
        if (asked?.link !== link || asked.number !== frame.number) return undefined;
        // A page that the disk refuses is asked for again as if it had been lost.
        if (holding.reviewed(asked.review, frame)) this.asked = undefined;
        return undefined;
      }
      default:
        return frame;
    }
  }

  sent(link: LinkId, frame: PeerFrame): PeerFrame | undefined {
    const neighbour = this.neighbours.get(link);
    if (!neighbour || !this.chat) return undefined;
    const { isAshore, labeller, told } = neighbour;
    const { lists } = this.chat.holding;
    switch (frame.type) {
      case 'hello':
        return { ...frame, nonce: this.site.nonce };
      case 'pull':
      case 'want':
        return { ...frame, lists: told?.number };
      case 'heartbeat':
        return isAshore || !labeller.isOutdated(lists)
          ? frame
          : { ...frame, lists: labeller.label(lists) };
      case 'events': {
        if (!isAshore) return { ...frame, lists: labeller.label(lists) };
        const events = frame.events.filter((it) => this.isOwn(originOf(it.stamp)) && !isCut(it));
        return events.length > 0 ? { ...frame, events } : undefined;
      }
      case 'copies':
        return isAshore ? frame : { ...frame, lists: labeller.label(lists) };
      case 'shuffle':
        return isAshore ? undefined : frame;
      default:
        return frame;
    }
  }

  /** Our vector leads a full replica to ask for what we will not send. An empty page would not stop it. */
  page(peer: Peer, have: ReadonlyVector, read: (have: ReadonlyVector) => LogEvent[]): Page {
    if (!this.neighbours.get(peer.link)?.isAshore) return read(have);
    const events = this.inwards(have, read);
    return events.length > 0 ? events : undefined;
  }

  withholds(_peer: Peer, event: LogEvent): boolean {
    return isCut(event);
  }

  admit(event: LogEvent): LogEvent | undefined {
    return this.chat?.holding.admit(event, this.supplies.get(event));
  }

  choked(): void {}

  beforeWrite(kind: string, body: string): Pick<LogEvent, 'kind' | 'body'> | undefined {
    return this.chat?.holding.beforeWrite(kind, body);
  }

  advance(): void {
    if (!this.chat) return;
    for (const [link, { reviewer }] of this.neighbours) {
      const page = reviewer.advance(this.chat.rules, this.site.id, this.chat.holding.lists);
      if (page) this.context.output.send(link, page);
    }
    this.askForReview();
  }

  private askForReview(): void {
    const { links, output } = this.context;
    const nowMs = this.context.nowMs();
    const silent = this.asked?.link;
    if (this.asked) {
      const { link, atMs } = this.asked;
      const peer = links.peerAt(link);
      const isLost = !peer || peer.echoedMs > atMs || peer.isSuspect(nowMs);
      if (!isLost || nowMs - atMs < REVIEW_PATIENCE_MS) return;
      this.asked = undefined;
    }
    const lastTheSilent = [...this.neighbours].sort(
      ([a], [b]) => +(a === silent) - +(b === silent),
    );
    for (const [link, { told }] of lastTheSilent) {
      const peer = links.peerAt(link);
      if (!told || !peer?.isLive(nowMs)) continue;
      const review = this.chat?.holding.nextReview(told.supply.lists, (origin, seq) =>
        peer.stored.has(origin, seq),
      );
      if (!review) continue;
      const number = ++this.reviews;
      const [wanted, had] = [review.lists.toJSON(), review.had.toJSON()];
      this.asked = { link, number, review, atMs: nowMs };
      return output.send(link, { type: 'review', number, wanted, had, from: review.from });
    }
  }

  warnings(): Warning[] {
    return [];
  }

  /** Nothing, if the frame that spelled these lists out was lost. The next pull asks for them. */
  private supplyOf(neighbour: Neighbour, label: FrameOf<'events'>['lists']): Supply | undefined {
    if (label?.are && label.number > (neighbour.told?.number ?? 0)) {
      const supply = { lists: Lists.from(label.are), isAshore: neighbour.isAshore };
      neighbour.told = { number: label.number, supply };
    }
    return label && label.number === neighbour.told?.number ? neighbour.told.supply : undefined;
  }
}
