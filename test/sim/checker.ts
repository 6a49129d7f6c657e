/**
 * Judges a run from its own record of who had seen what. It uses no vector, head or clock of the
 * product's: each event gets a bit, and a past is the set of bits that its writer's disk had.
 */
export class Checker {
  readonly violations: string[] = [];
  /** By stamp. */
  readonly events = new Map();

  constructor(private readonly timeline) {}

  fail(violation: string) {
    this.violations.push(`at ${Math.round(this.timeline.nowMs)} ms, ${violation}`);
  }

  delivered(machine, events) {
    if (machine.disk.db.inTransaction) this.fail(`durability: ${machine.name} delivered early`);
    for (const event of events) {
      this.record(machine, event.stamp);
      this.compare(machine, event);
    }
  }

  /** Reads every event, as a person or a peer might. */
  read(machine) {
    const { log } = machine.replica;
    for (const { event } of log.fromPosition(0, log.count)) this.compare(machine, event);
  }

  acknowledged(machine, stamp: string) {
    const isStored = machine.disk.db.prepare('SELECT 1 FROM events WHERE stamp = ?').get(stamp);
    if (!isStored)
      this.fail(`durability: ${machine.name} acknowledged ${stamp} without storing it`);
  }

  claimedCopies(stamp: string, copies: number) {
    const stored = this.events.get(stamp).storedAtMs.size;
    if (copies > stored) this.fail(`copies: ${copies} claimed of ${stamp}, and ${stored} exist`);
  }

  /** The disk must hold all that was delivered. It may hold more: a commit just before the crash. */
  crashed(machine) {
    let onDisk = 0n;
    for (const stamp of stampsOn(machine)) {
      if (!this.has(machine, stamp)) {
        this.record(machine, stamp);
        // Or the first copy to be seen could be a peer's, which may have been erased on arrival.
        this.compare(machine, rowOf(machine, stamp));
      }
      onDisk |= this.events.get(stamp).bit;
    }
    if (onDisk !== machine.disk.seen)
      this.fail(`durability: ${machine.name} lost delivered events`);
  }

  has(machine, stamp: string) {
    return (machine.disk.seen & (this.events.get(stamp)?.bit ?? 0n)) !== 0n;
  }

  relation(a: string, b: string) {
    const [first, second] = [this.events.get(a), this.events.get(b)];
    if (first === second) return 'same';
    if (second.past & first.bit) return 'before';
    return first.past & second.bit ? 'after' : 'concurrent';
  }

  haveSameEvents(machines) {
    return machines.every(({ disk }) => disk.seen === machines[0].disk.seen);
  }

  /** Against the event as it was first seen. Erasure may remove fields, and nothing may change one. */
  private compare(machine, { stamp, sentAt, kind, body }) {
    // What a site has of an event is for the checker of sites to judge.
    if (machine.config.site && (kind === 'log.withheld' || body.startsWith('{"redacted"'))) return;
    const first = (this.events.get(stamp).first ??= { sentAt, kind, body });
    const isBodySound = body === first.body || isPartOf(fieldsOf(body), fieldsOf(first.body));
    if (sentAt === first.sentAt && kind === first.kind && isBodySound) return;
    this.fail(`integrity: ${machine.name} has a changed copy of ${stamp}`);
  }

  private record(machine, stamp: string) {
    const { name, disk, run } = machine;
    let event = this.events.get(stamp);
    if (!event) {
      if (!stamp.endsWith(run.origin)) this.fail(`durability: ${stamp} left its origin unstored`);
      if (stamp <= (disk.highest ?? '')) this.fail(`order: ${stamp} sorts before its own past`);
      const bit = 1n << BigInt(this.events.size);
      event = { bit, past: disk.seen, writtenAtMs: this.timeline.nowMs, storedAtMs: new Map() };
      this.events.set(stamp, event);
    }
    if (disk.seen & event.bit) this.fail(`exactly once: ${name} delivered ${stamp} twice`);
    if (event.past & ~disk.seen) this.fail(`causality: ${name} delivered ${stamp} before its past`);
    disk.seen |= event.bit;
    if (stamp > (disk.highest ?? '')) disk.highest = stamp;
    event.storedAtMs.set(machine, this.timeline.nowMs);
  }
}

const isPartOf = (part, whole) => Object.keys(part).every((name) => part[name] === whole[name]);

function fieldsOf(body: string) {
  try {
    if (!body.startsWith('{')) return { body };
    const entries = Object.entries(JSON.parse(body));
    return Object.fromEntries(entries.map(([name, value]) => [`.${name}`, JSON.stringify(value)]));
  } catch {
    return { body };
  }
}

function rowOf(machine, stamp: string) {
  const select = 'SELECT stamp, sent_at AS sentAt, kind, body FROM events WHERE stamp = ?';
  return machine.disk.db.prepare(select).get(stamp);
}

export function stampsOn(machine): string[] {
  return machine.disk.db.prepare('SELECT stamp FROM events ORDER BY rowid').pluck().all();
}
