import TinyQueue from 'tinyqueue';
import { assert } from '../../shared/assert.ts';
import type { LogEvent } from '../../shared/protocol/event.ts';
import type { Heads } from '../../shared/time/heads.ts';
import type { Origin, Stamp } from '../../shared/time/stamp.ts';
import { seqOf, type Vector } from '../../shared/time/vector.ts';
import type { OriginTable } from './origin-table.ts';
import type { Sql } from './sql.ts';

/** A causal past within the log. It is a value: no later event enters it, however long it is kept. */
export interface Past {
  /** How many events of the origin it has. */
  seqOf(origin: Origin): number;
  /** The origins that began below the stamp and of which the log has more, with what it has. */
  lacksBelow(stamp: Stamp): [origin: Origin, seq: number][];
  /** Costs time in the number of origins. */
  vector(): Vector;
}

const WHOLE = Infinity;

/**
 * A vector, written as its difference from the log. Origins are numbered as they arrived, and of
 * those up to `newest` only the ones in `partial` are not wholly covered. So its size follows the
 * origins that ran at one time, and not the number of restarts.
 */
class Coverage {
  newest = 0;
  readonly partial = new Map<number, number>();

  seqOf(id: number): number {
    return id > this.newest ? 0 : (this.partial.get(id) ?? WHOLE);
  }

  isWhole(id: number): boolean {
    return this.seqOf(id) === WHOLE;
  }

  /** The highest origin up to `id` that is not wholly covered, or 0. */
  openAtOrBelow(id: number): number {
    if (!this.isWhole(id)) return id;
    let open = 0;
    for (const other of this.partial.keys()) if (other < id && other > open) open = other;
    return open;
  }

  raise(id: number, seq: number): void {
    while (this.newest < id) this.partial.set(++this.newest, 0);
    if (seq > this.seqOf(id)) this.partial.set(id, seq);
  }

  /** An origin that was wholly covered has gone on from here. */
  stopAt(id: number, seq: number): void {
    if (this.isWhole(id)) this.partial.set(id, seq);
  }

  join(other: Coverage): void {
    for (const [id, seq] of this.partial) {
      if (other.isWhole(id)) this.partial.delete(id);
      else this.partial.set(id, Math.max(seq, other.seqOf(id)));
    }
    for (const [id, seq] of other.partial) if (id > this.newest) this.partial.set(id, seq);
    this.newest = Math.max(this.newest, other.newest);
  }
}

/** What never changes about an origin: its first event, and that event's past. */
interface Birth {
  readonly origin: Origin;
  readonly stamp: Stamp;
  readonly position: number;
  readonly past: Coverage;
  /** The next origin to arrive that began lower, which must have been cut off. */
  nextLower?: number;
}

interface Step {
  readonly id: number;
  readonly seq: number;
  readonly position: number;
}

interface Cited {
  readonly dep: number;
  readonly depSeq?: number | null;
}

const CITE = 'INSERT INTO deps (origin, dep_origin, seq, dep_seq) VALUES (?, ?, ?, ?)';

/** The highest origin up to a bound that another ever cited, and how far it had by a given seq. */
const CITED = `
  SELECT dep_origin AS dep, (
    SELECT dep_seq FROM deps WHERE origin = cited.origin AND dep_origin = cited.dep_origin AND seq <= ?
    ORDER BY seq DESC LIMIT 1
  ) AS depSeq
  FROM deps AS cited WHERE origin = ? AND dep_origin <= ? ORDER BY dep_origin DESC LIMIT 1`;

const CITATIONS_KEPT = 4096;

/** The end of the `deps` table. Nearly every past that is asked for is a recent one. */
class LatestCitations {
  private readonly byOrigin = new Map<number, Map<number, (Cited & { seq: number })[]>>();
  private size = 0;

  add(id: number, cited: Cited & { seq: number }): void {
    if (++this.size % CITATIONS_KEPT === 0) this.byOrigin.clear();
    const byDep = this.byOrigin.get(id) ?? new Map<number, (typeof cited)[]>();
    if (!byDep.get(cited.dep)?.push(cited)) this.byOrigin.set(id, byDep.set(cited.dep, [cited]));
  }

  /** As `CITED`, if that is known here: each list runs to the end of the log, with no gap. */
  cited(id: number, seq: number, dep: number): Cited | undefined {
    return this.byOrigin
      .get(id)
      ?.get(dep)
      ?.findLast((each) => each.seq <= seq);
  }
}

/**
 * Rebuilds vectors from direct dependencies (Fowler and Zwaenepoel). The walk goes from the latest
 * event down, so it meets each origin first at its last covered event. It takes what came before
 * that origin from its birth, and so visits only origins that ran at one time: a few seeks for each
 * pair of them, however long the log is and however often its replicas have restarted.
 */
export class CausalIndex {
  /** In order of arrival, so at an origin's ID less one. Any call for a past brings them up to date. */
  private readonly births: Birth[] = [];
  /** Those births whose `nextLower` is yet to come. Their stamps rise. */
  private unsurpassed: Birth[] = [];
  /** The origins that some birth takes to be wholly covered. Each may yet go on. */
  private readonly ended = new Set<number>();
  /** Each time that one did, and how far it had got. A past that was made before then reads this. */
  private readonly resumed: [id: number, seq: number][] = [];
  private lately = new LatestCitations();

  constructor(
    private readonly sql: Sql,
    private readonly origins: OriginTable,
    private readonly rows: {
      at(origin: Origin, seq: number): Pick<LogEvent, 'stamp'> | undefined;
      positionAt(origin: Origin, id: number, seq: number): number | undefined;
    },
  ) {}

  /** Takes every event that is appended. */
  add(id: number, { seq, deps }: LogEvent): void {
    for (const origin in deps) {
      const cited = { dep: this.idOf(origin), depSeq: deps[origin] ?? 0, seq };
      this.sql.run(CITE, id, cited.dep, seq, cited.depSeq);
      this.lately.add(id, cited);
    }
    if (!this.ended.delete(id)) return;
    this.resumed.push([id, seq - 1]);
    for (const { past } of this.births) past.stopAt(id, seq - 1);
  }

  /** Forgets the origins that a failed transaction brought. No earlier birth rests on them. */
  rolledBack(): void {
    this.lately = new LatestCitations();
    const { size } = this.origins.vector;
    if (this.births.length <= size) return;
    const kept = this.births.splice(0).slice(0, size);
    this.unsurpassed = [];
    for (const birth of kept) this.list({ ...birth, nextLower: undefined });
  }

  /** The caller owes that the heads are stored. */
  pastOf(heads: Heads): Past {
    this.noteBirths();
    const steps = Object.entries(heads).map(([origin, seq]) => this.step(origin, seq));
    const past = this.walk(new Coverage(), steps);
    const { vector } = this.origins;
    let heard = this.resumed.length;
    const current = (): Coverage => {
      for (let next; (next = this.resumed[heard]); heard++) past.stopAt(...next);
      return past;
    };
    const covered = (origin: Origin): number => {
      const id = this.origins.idOf(origin);
      return id === undefined ? 0 : Math.min(current().seqOf(id), seqOf(vector, origin));
    };
    return {
      seqOf: covered,
      vector: () =>
        new Map(
          [...vector.keys()].flatMap((each) => (covered(each) > 0 ? [[each, covered(each)]] : [])),
        ),
      lacksBelow: (stamp) =>
        [...current().partial.keys(), ...this.begunBelow(stamp, past.newest + 1)]
          .map((id) => this.birthOf(id))
          .filter((birth) => birth.stamp < stamp)
          .map(({ origin }): [Origin, number] => [origin, covered(origin)])
          .filter(([origin, seq]) => seq < seqOf(vector, origin)),
    };
  }

  private walk(past: Coverage, steps: Step[]): Coverage {
    const latestFirst = new TinyQueue(steps, (a, b) => b.position - a.position);
    for (let next = latestFirst.pop(); next; next = latestFirst.pop()) {
      const { id, seq, position } = next;
      if (past.seqOf(id) >= seq) continue;
      past.join(this.birthOf(id).past);
      past.raise(id, seq);
      for (const dep of this.depsOutside(past, next, this.bornBy(position))) latestFirst.push(dep);
    }
    return past;
  }

  /** Each origin that is found brings its birth into `past`, which rules out most older ones. */
  private depsOutside(past: Coverage, { id, seq }: Step, newest: number): Step[] {
    const steps: Step[] = [];
    for (let bound = past.openAtOrBelow(newest); bound > 0;) {
      const cited: Cited | undefined =
        bound === id
          ? { dep: id }
          : (this.lately.cited(id, seq, bound) ?? this.sql.row(CITED, seq, id, bound));
      const { dep = 0, depSeq } = cited ?? {};
      if (depSeq && depSeq > past.seqOf(dep)) {
        const birth = this.birthOf(dep);
        past.join(birth.past);
        steps.push(this.step(birth.origin, depSeq));
      }
      bound = dep > 1 ? past.openAtOrBelow(dep - 1) : 0;
    }
    return steps;
  }

  private noteBirths(): void {
    const { vector } = this.origins;
    if (this.births.length === vector.size) return;
    const unborn = [...vector.keys()].filter((origin) => this.idOf(origin) > this.births.length);
    for (const origin of unborn.sort((a, b) => this.idOf(a) - this.idOf(b))) {
      const first = this.step(origin, 1);
      const past = new Coverage();
      this.walk(past, this.depsOutside(past, first, first.id - 1));
      for (const [id, seq] of past.partial) {
        if (seq < seqOf(vector, this.birthOf(id).origin)) continue;
        past.partial.delete(id);
        this.ended.add(id);
      }
      const stamp = this.rows.at(origin, 1)?.stamp ?? '';
      this.list({ origin, stamp, position: first.position, past });
    }
  }

  private list(birth: Birth): void {
    const id = this.births.push(birth);
    for (let last; (last = this.unsurpassed.at(-1)) && last.stamp > birth.stamp;) {
      last.nextLower = id;
      this.unsurpassed.pop();
    }
    this.unsurpassed.push(birth);
  }

  private *begunBelow(stamp: Stamp, fromId: number): Generator<number> {
    this.noteBirths();
    for (let id: number | undefined = fromId; id !== undefined && id <= this.births.length;) {
      const birth = this.birthOf(id);
      if (birth.stamp < stamp) yield id++;
      else id = birth.nextLower;
    }
  }

  /** The last origin that had arrived at a position. */
  private bornBy(position: number): number {
    let [low, high] = [1, this.births.length];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (this.birthOf(middle).position <= position) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  private step(origin: Origin, seq: number): Step {
    const id = this.idOf(origin);
    const position = this.rows.positionAt(origin, id, seq);
    assert(position !== undefined, 'a past is asked for once it is stored');
    return { id, seq, position };
  }

  private birthOf(id: number): Birth {
    const birth = this.births[id - 1];
    assert(birth, 'an origin arrives after all that it cites');
    return birth;
  }

  private idOf(origin: string): number {
    const id = this.origins.idOf(origin);
    assert(id !== undefined, 'the past of a stored event is stored');
    return id;
  }
}
