import { decodeFrame as decodeBlobFrame } from '../../server/blobs/transfer/frames.ts';
import { decodeFrame } from '../../server/replication/frames.ts';

const SECRET_FIELDS = ['passwordHash', 'hash', 'subject', 'auth', 'url'];

const parsed = (text: string) => (text.startsWith('{') ? JSON.parse(text) : {});
const isWithheld = ({ kind }) => kind === 'log.withheld';

/**
 * Judges what sites are sent, keep and show. It works out their lists from the events as they were
 * first written, and asks the product nothing about audiences.
 */
export class SiteChecker {
  /** How many events were sent whole, and how many were withheld. */
  readonly sent = { whole: 0, withheld: 0 };
  private readonly facts = new Map();
  private readonly writers = new Map<string, string>();
  private readonly asked = new Map<string, string>();

  constructor(private readonly world) {
    world.network.onSend = (from, to, frame) => {
      if (typeof frame !== 'string') this.checkFile(from, to, decodeBlobFrame(frame).frame);
      else if (to.config.site && !from.config.site) this.checkFrame(from, to.config.site, frame);
    };
  }

  /** Takes each run of each machine. */
  watch(machine) {
    const { run, config } = machine;
    if (!config.site) return;
    this.writers.set(run.origin, config.site);
    const check = () => run.isAlive && this.checkOrder(machine);
    run.replica.onDelivered(check);
    run.replica.onMended(check);
  }

  /** Once all is quiet, a site's disk has only what its lists give. */
  checkDisk(machine) {
    const { site } = machine.config;
    const holds = this.listsOn(machine, site);
    for (const event of eventsOn(machine)) {
      const leak = this.leakIn(event, site, holds);
      if (leak) this.fail(`${machine.name} keeps ${leak}`);
    }
  }

  private fail(violation: string) {
    this.world.checker.fail(`sites: ${violation}`);
  }

  private checkFrame(from, site: string, text: string) {
    const { frame } = decodeFrame(text);
    if (frame.address || frame.addresses) this.fail(`${from.name} gave out an address`);
    if (!frame.events) return;
    // A frame leaves before the checker hears of its commit.
    const holds = this.listsOn(from, site);
    for (const event of frame.events) {
      this.sent[isWithheld(event) ? 'withheld' : 'whole']++;
      const leak = this.leakIn(event, site, holds, from);
      if (leak) this.fail(`${from.name} sent ${leak}`);
    }
  }

  private checkFile(from, to, frame) {
    if (frame.type === 'get') this.asked.set(`${from.name} ${to.name} ${frame.number}`, frame.hash);
    const { site } = to.config;
    if (!site || from.config.site || frame.type !== 'slice') return;
    const hash = this.asked.get(`${to.name} ${from.name} ${frame.number}`);
    const wasEverHeld = (id) =>
      this.all('site.allow').some(
        (it) => it.body.site === site && [it.body.channel, it.body.user].includes(id),
      );
    const holds = this.withImplied(site, wasEverHeld, () => true);
    const names = ({ event }) => event.body.includes(hash) && !this.leakIn(event, site, holds);
    if (!this.all().some(names)) this.fail(`${from.name} sent bytes of a file that is withheld`);
  }

  private leakIn(event, site: string, holds, supplier?) {
    if (isWithheld(event)) return event.body === '' ? undefined : 'a withheld body';
    const body = parsed(event.body);
    const isOwn = this.writers.get(event.stamp.slice(12)) === site;
    const post = body.post ?? body.posts?.[0];
    const channels = [
      ...(event.kind === 'credential.issue' || (body.site === site && event.kind !== 'site.channel')
        ? []
        : [body.channel]),
      post && this.factOf(post, supplier)?.body.channel,
      ...(event.kind === 'seen'
        ? [...(body.read ?? []), ...(body.parts ?? []).map((it) => it.channel)]
        : []),
    ].filter(Boolean);
    const about = `${event.kind} ${event.stamp}`;
    if (!channels.every(holds)) return `${about}, of a channel that is not listed`;
    const isPersonal = /^(read\b|seen|unread|follow|save|preferences|schedule|reminder)/.test(
      event.kind,
    );
    if (isPersonal && !holds(body.user)) return `${about}, of a person who is not listed`;
    if (isOwn || channels.length > 0) return undefined;
    if (event.kind === 'file.upload') return `${about}, with a file's name`;
    const isShown = (field) => body[field] && !String(body[field]).startsWith('withheld');
    const secrets = SECRET_FIELDS.filter(isShown).filter(
      (it) => it !== 'passwordHash' || !holds(body.user),
    );
    return secrets.length > 0 ? `${about}, with its ${secrets.join()}` : undefined;
  }

  /** No message of another's is shown while one that it follows in its channel is withheld. */
  private checkOrder(machine) {
    const { checker } = this.world;
    const missing = new Map<string, bigint>();
    const shown = [];
    for (const event of eventsOn(machine)) {
      const fact = this.factOf(event.stamp);
      if (fact?.event.kind !== 'post') continue;
      const { channel } = fact.body;
      const { bit, past } = checker.events.get(event.stamp);
      if (isWithheld(event)) missing.set(channel, (missing.get(channel) ?? 0n) | bit);
      else if (this.writers.get(event.stamp.slice(12)) !== machine.config.site)
        shown.push({ channel, past, event });
    }
    const early = shown.find(({ channel, past }) => past & (missing.get(channel) ?? 0n));
    if (early) this.fail(`${machine.name} shows ${early.event.stamp} without a message before it`);
  }

  /** By the events on one disk. A grant stands if it has seen every denial. */
  private listsOn(machine, site: string) {
    const { checker } = this.world;
    const select = "SELECT stamp, kind, body FROM events WHERE kind IN ('site.allow', 'site.deny')";
    const entries = machine.disk.db
      .prepare(select)
      .all()
      .map((event) => ({ ...event, body: parsed(event.body) }))
      .filter(({ body }) => body.site === site);
    const of = (kind, id) =>
      entries.filter((it) => it.kind === kind && (it.body.channel ?? it.body.user) === id);
    const follows = (later, earlier) =>
      !checker.events.has(later.stamp) ||
      (checker.events.has(earlier.stamp) &&
        checker.relation(earlier.stamp, later.stamp) === 'before');
    const isGranted = (id) =>
      of('site.allow', id).some((allow) =>
        of('site.deny', id).every((deny) => follows(allow, deny)),
      );
    return this.withImplied(site, isGranted, (id) => of('site.deny', id).length === 0, machine);
  }

  private withImplied(site: string, isGranted, isUndenied, machine?) {
    const select = "SELECT body FROM events WHERE kind IN ('channel.create', 'site.channel')";
    const made = machine
      ? machine.disk.db
          .prepare(select)
          .all()
          .map(({ body }) => parsed(body))
      : [...this.all('channel.create'), ...this.all('site.channel')].map(({ body }) => body);
    return (id) => {
      const creation = made.find(({ channel }) => channel === id);
      if (creation?.kind === 'direct') return creation.members.some(isGranted);
      return isGranted(id) || (creation?.site === site && isUndenied(id));
    };
  }

  private all(kind?: string) {
    const facts = [...this.world.checker.events.keys()].flatMap(
      (stamp) => this.factOf(stamp) ?? [],
    );
    return facts.filter(({ event }) => !kind || event.kind === kind);
  }

  private factOf(stamp: string, supplier?) {
    const first = this.world.checker.events.get(stamp)?.first ?? supplier?.replica.log.get(stamp);
    if (first && !this.facts.has(stamp)) {
      this.facts.set(stamp, { event: { ...first, stamp }, body: parsed(first.body) });
    }
    return this.facts.get(stamp);
  }
}

function eventsOn({ disk }) {
  return disk.db.prepare('SELECT stamp, kind, body FROM events').all();
}
