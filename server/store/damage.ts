import type { Database } from 'better-sqlite3';
import type { LogEvent } from '../../shared/protocol/event.ts';
import type { Stamp } from '../../shared/time/stamp.ts';
import { LOST_KIND } from '../replication/stand-ins.ts';
import { hasMetCorruption, unlessCorrupt } from './corruption.ts';
import type { Harm, PlacedEvent } from './event-rows.ts';
import type { Spare } from './spares.ts';
import type { Sql } from './sql.ts';

/** What a log knows of its own damage, and what it needs to put a good copy in its place. */
export class Damage {
  /** The stand-ins that a peer's copy could replace. */
  readonly wanted = new Map<Stamp, PlacedEvent>();
  private readonly harms = new Map<number, Harm>();
  /** The positions that state was derived without, and whether the file says so yet. */
  private readonly passedOver = new Map<number, { isSaved: boolean }>();
  /** Of the damaged events that have one. */
  private readonly spares = new Map<number, NonNullable<Spare>>();
  private hasWrongIndex = false;

  constructor(
    private readonly db: Database,
    private readonly sql: Sql,
  ) {}

  /** State was derived without an event that took access away. */
  get hidesRevocation(): boolean {
    for (const [position, spare] of this.spares) {
      if (spare === 'damaged' && this.passedOver.has(position)) return true;
    }
    return false;
  }

  /** The good copies that are on this disk, for rows that can be written. */
  get ownCopies(): LogEvent[] {
    return [...this.spares.values()].filter(
      (spare): spare is LogEvent => spare !== 'damaged' && this.wanted.has(spare.stamp),
    );
  }

  /** Only a new file mends this. */
  get isStructural(): boolean {
    return hasMetCorruption(this.db) || this.hasWrongIndex || this.count('unreadable') > 0;
  }

  count(...harms: Harm[]): number {
    return [...this.harms.values()].filter((harm) => harms.includes(harm)).length;
  }

  /** Returns the positions that are known to need a look. */
  load(): number[] {
    const positions = this.sql.values<number>('SELECT position FROM passed_over');
    for (const position of positions) this.passedOver.set(position, { isSaved: true });
    return positions;
  }

  found(position: number, event: LogEvent, harm: Harm, spare: Spare): void {
    if (spare) this.spares.set(position, spare);
    const isNamed = event.seq > 0;
    this.harms.set(position, isNamed ? harm : 'unreadable');
    if (isNamed && harm !== 'unreadable') this.wanted.set(event.stamp, { event, position });
    if (this.db.inTransaction) this.passOver(position);
  }

  foundWrongIndex(): void {
    this.hasWrongIndex = true;
  }

  /** A replica that was away may yet bring what was given up. */
  foundLost(position: number, event: LogEvent): void {
    this.wanted.set(event.stamp, { event, position });
    this.passOver(position);
  }

  /** For a caller that has derived state outside a transaction, as a start does. */
  passOverAll(): void {
    for (const position of this.harms.keys()) this.passOver(position);
  }

  wasPassedOver(position: number): boolean {
    return this.passedOver.has(position);
  }

  noteErasure(position: number): void {
    this.sql.run('INSERT OR IGNORE INTO erasures VALUES (?)', position);
  }

  wasErased(position: number): boolean {
    const select = 'SELECT 1 FROM erasures WHERE position = ?';
    return unlessCorrupt(() => this.sql.value(select, position)) !== undefined;
  }

  /** In every transaction, so that state is never on disk without the record of what it lacks. */
  save(): void {
    for (const [position, mark] of this.passedOver) {
      if (!mark.isSaved) this.sql.run('INSERT OR IGNORE INTO passed_over VALUES (?)', position);
      mark.isSaved = true;
    }
  }

  rolledBack(count: number): void {
    for (const [position, mark] of this.passedOver) {
      mark.isSaved = false;
      if (position > count) this.passedOver.delete(position);
    }
    for (const [stamp, { position }] of this.wanted)
      if (position > count) this.wanted.delete(stamp);
  }

  /** In the transaction that mends the event. */
  unsave(position: number): void {
    this.sql.run('DELETE FROM passed_over WHERE position = ?', position);
  }

  /** Once that transaction is on disk. */
  mended({ event, position }: PlacedEvent): void {
    this.wanted.delete(event.stamp);
    this.harms.delete(position);
    this.spares.delete(position);
    this.passedOver.delete(position);
    if (event.kind === LOST_KIND) this.foundLost(position, event);
  }

  private passOver(position: number): void {
    if (typeof this.spares.get(position) === 'object') return;
    if (!this.passedOver.has(position)) this.passedOver.set(position, { isSaved: false });
  }
}
