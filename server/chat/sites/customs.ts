// What a site is given, and whether what it sent may come in: of events, files' bytes and signals.
//
// Links and carry folders ask this, and a site's replica asks it too, of what it keeps and writes.
import { z } from 'zod';
import { parseJson } from '../../../shared/json.ts';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { isImportOrigin } from '../../../shared/time/imported.ts';
import { type Origin, originOf, replicaOf } from '../../../shared/time/stamp.ts';
import type { Hash } from '../../blobs/pieces.ts';
import type { Dealing } from '../../blobs/transfer/frames.ts';
import {
  isCut,
  isWithheld,
  type Lists,
  redacted,
  withheld,
} from '../../replication/border/lists.ts';
import type {
  Review,
  ReviewPage,
  SiteRules,
  SiteStanding,
} from '../../replication/border/ports.ts';
import { JOIN_EVENT } from '../../replication/head-joiner.ts';
import { isDamaged, LOST_KIND } from '../../replication/stand-ins.ts';
import type { EventAudience } from '../core/audiences.ts';
import { decodeAs } from '../core/events.ts';
import { BORDER_RULES, Breach, Scene, type Setting } from './border-rules.ts';
import { fileMark, SITE_BODIES, siteOrigin } from './events.ts';
import { isRevoked } from './sites.ts';
import type { SiteContext } from './tables.ts';

/** A page of a review: each bound keeps one end or the other well under a stall. */
const REVIEW = { scanned: 1000, events: 200, chars: 64_000, read: 100 };
/** More than any route takes, but for a message's text. Many such fields stay in memory for ever. */
const FIELD_CHARS = 2048;
/** Of one file. */
const USES_ASKED = 100;

/** Of a streamed answer and its agent. Each names its channel, and a site only asks and listens. */
const ANSWER_SIGNALS = { out: /^(answer\.(part|pulse)|agent\.session) /, in: /^answer\.want / };
const inChannelSchema = z.object({ channel: z.string() });

/** Typing, and who is online. No other signal crosses. */
const signalSchema = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('typing'),
    channel: z.string(),
    user: z.string(),
    thread: z.string().optional(),
  }),
  z.object({ type: z.literal('online'), serial: z.int(), users: z.array(z.string()) }),
]);

export class Customs implements SiteRules {
  /** One push goes to many sites, and each event in it is read once. */
  private readonly audiences = new WeakMap<LogEvent, EventAudience>();

  constructor(private readonly context: SiteContext) {}

  standingOf(id: string): SiteStanding | undefined {
    const { sites, log } = this.context.tables;
    const site = sites.get(id);
    if (!site || log.lacksRevocation) return undefined;
    return { name: sites.nameOf(site), lists: sites.listsOf(site), isRevoked: isRevoked(site) };
  }

  siteOf(origin: Origin): string | undefined {
    return this.context.tables.sites.siteOf(origin);
  }

  isOriginOf(site: string, origin: Origin, nonce: string): boolean {
    return !isImportOrigin(origin) && origin === siteOrigin(site, replicaOf(origin), nonce);
  }

  opens(site: string, event: LogEvent): boolean {
    const isShort = event.body.length <= FIELD_CHARS;
    const body = event.seq === 1 && isShort && decodeAs(SITE_BODIES, 'site.origin', event)?.body;
    return !!body && body.site === site && this.isOriginOf(site, originOf(event.stamp), body.nonce);
  }

  give(site: string, event: LogEvent, lists: Lists): LogEvent {
    if (isWithheld(event) || isDamaged(event) || event.kind === LOST_KIND) return event;
    const { state, tables } = this.context;
    const audience = this.audiences.get(event) ?? state.audienceOf(event);
    const holds = (channel: string): boolean => tables.sites.gives(site, lists, channel);
    const keptIf = (isGiven: boolean): LogEvent => (isGiven ? event : withheld(event));
    if (!audience) return this.isOwnJoin(site, event) ? event : withheld(event);
    this.audiences.set(event, audience);

    switch (audience.to) {
      case 'nobody':
        return keptIf(this.siteOf(originOf(event.stamp)) === site);
      case 'site':
        return keptIf(audience.site === site);
      case 'channel':
        return keptIf(
          audience.alsoSite === site ||
            tables.sites.gives(site, lists, audience.channel, audience.makes),
        );
      case 'person': {
        const { user, channel, channels = [], only } = audience;
        if (!lists.given.has(user) || (channel !== undefined && !holds(channel)))
          return withheld(event);
        if (channels.every(holds)) return event;
        return only && channels.some(holds) ? redacted(event, only(holds)) : withheld(event);
      }
      case 'everyone': {
        const { secrets = [], exceptFor = '' } = audience;
        if (secrets.length === 0 || lists.given.has(exceptFor)) return event;
        const body: Record<string, unknown> = { ...state.decode(event)?.body };
        const blank = `withheld ${event.stamp}`;
        const present = secrets.filter((field) => body[field] && body[field] !== blank);
        if (present.length === 0) return event;
        for (const field of present) body[field] = blank;
        return redacted(event, body);
      }
    }
  }

  answer(site: string, { lists, had, from }: Review): ReviewPage {
    const { log } = this.context.tables;
    const events: LogEvent[] = [];
    let [scanned, chars] = [0, 0];
    for (let next = from; ;) {
      const read = log.fromStamp(next, REVIEW.read + 1);
      for (const event of read.slice(0, REVIEW.read)) {
        const isFull = events.length === REVIEW.events || chars >= REVIEW.chars;
        // A long event costs as much to decode as several short ones.
        if (isFull || scanned >= REVIEW.scanned) return { events, next: event.stamp };
        scanned += 1 + event.body.length / 1000;
        const given = this.give(site, event, lists);
        if (isWithheld(given) || given.body === this.give(site, event, had).body) continue;
        events.push(given);
        chars += given.body.length;
      }
      const following = read[REVIEW.read];
      if (!following) return { events };
      next = following.stamp;
    }
  }

  breachIn(id: string, event: LogEvent): string | undefined {
    const { tables } = this.context;
    const { log, sites } = tables;
    const site = sites.get(id);
    const origin = originOf(event.stamp);
    if (!site || isCut(event)) return 'an event that is not whole';
    const heads = { ...event.deps, ...(event.seq > 1 && { [origin]: event.seq - 1 }) };
    const past = log.past(heads);
    const isPast: Setting['isPast'] = ({ stamp, seq }) => seq <= past.seqOf(originOf(stamp));

    if (event.seq === 1) {
      if (!this.opens(id, event) || !isPast(site.grant)) return "an origin that is not the site's";
      return site.origins < LIMITS.siteOrigins ? undefined : 'more runs than a site may have';
    }
    if (sites.siteOf(origin) !== id) return "an origin that is not the site's";
    return this.judge(event, {
      tables,
      site,
      origin,
      isPast,
      hasPast: (some) => Object.entries(some).every(([other, seq]) => seq <= past.seqOf(other)),
      isListed: (entry) => sites.hadListed(site, entry, isPast),
      isWhole: () => true,
    });
  }

  /** The rule that an event's kind and body break, if any. */
  judge(event: LogEvent, setting: Setting): string | undefined {
    const { kind } = event;
    if ((kind === JOIN_EVENT.kind || kind === LOST_KIND) && event.body === '{}') return undefined;
    const rules = BORDER_RULES as Record<string, (body: object, at: Scene) => void>;
    const rule = Object.hasOwn(rules, kind) ? rules[kind] : undefined;
    if (!rule) return `this change (${kind.replace(/[^\w.]/g, '?')})`;
    const body = this.context.state.decode(event)?.body;
    const said = parseJson(event.body);
    // A field that means nothing here may mean something to another version.
    const isPlain =
      body &&
      JSON.stringify(said) === event.body &&
      Object.keys(said as object).every((it) => it in body);
    if (!isPlain) return `a malformed ${kind}`;
    const isLong = ([field, value]: [string, unknown]): boolean =>
      field !== 'text' && typeof value === 'string' && value.length > FIELD_CHARS;
    if (Object.entries(body).some(isLong)) return `so long a field in a ${kind}`;
    try {
      return void rule(body, new Scene(setting));
    } catch (error) {
      if (error instanceof Breach) return error.message;
      throw error;
    }
  }

  signal(site: string, text: string, way: 'in' | 'out'): string | undefined {
    const lists = this.standingOf(site)?.lists;
    if (lists && ANSWER_SIGNALS[way].test(text)) {
      const about = inChannelSchema.safeParse(parseJson(text.slice(text.indexOf(' ')))).data;
      return about && this.context.tables.sites.gives(site, lists, about.channel)
        ? text
        : undefined;
    }
    const signal = text.startsWith('{') && signalSchema.safeParse(parseJson(text)).data;
    if (!lists || !signal) return undefined;
    const mayName = (user: string): boolean => way === 'out' || lists.given.has(user);
    if (signal.type === 'online') {
      return JSON.stringify({ ...signal, users: [...new Set(signal.users.filter(mayName))] });
    }
    const isHeld = this.context.tables.sites.gives(site, lists, signal.channel);
    return isHeld && mayName(signal.user) ? JSON.stringify(signal) : undefined;
  }

  /**
   * A site has the bytes of the files that its events name. But anyone can name a hash. So an event
   * that a site wrote opens none that is also used where that site cannot see.
   */
  allowsFile(site: string, hash: Hash, dealing: Dealing): boolean {
    if (dealing === 'trust' || this.standingOf(site)?.isRevoked) return false;
    const opens = ({ stamp }: LogEvent): boolean => {
      const writer = this.context.tables.sites.get(this.siteOf(originOf(stamp)));
      if (dealing === 'take' || !writer) return true;
      return !writer.contested.has(fileMark(hash)) && this.seesAllUses(writer.id, hash);
    };
    const given = this.usesOf(hash).filter((use) => this.isGiven(site, use));
    // Whether an event opens it depends only on who wrote that.
    return [...new Map(given.map((use) => [this.siteOf(originOf(use.stamp)), use])).values()].some(
      opens,
    );
  }

  /** Or it is given one that was written ashore, and so has the bytes by right. */
  seesAllUses(site: string, hash: Hash): boolean {
    const uses = this.usesOf(hash);
    const given = uses.filter((use) => this.isGiven(site, use));
    const isAshore = ({ stamp }: LogEvent): boolean => this.siteOf(originOf(stamp)) === undefined;
    return given.some(isAshore) || (given.length === uses.length && uses.length < USES_ASKED);
  }

  private usesOf(hash: Hash): LogEvent[] {
    const { fileUses, log } = this.context.tables;
    return fileUses.usesOf(hash, USES_ASKED).flatMap((stamp) => log.get(stamp) ?? []);
  }

  private isGiven(site: string, event: LogEvent): boolean {
    const standing = this.standingOf(site);
    return !!standing && !isWithheld(this.give(site, event, standing.lists));
  }

  private isOwnJoin(site: string, { kind, stamp }: LogEvent): boolean {
    return kind === JOIN_EVENT.kind && this.siteOf(originOf(stamp)) === site;
  }
}
