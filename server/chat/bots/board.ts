// Notes that never enter the log: ephemeral messages, forms, and the status of agents.
//
// Every replica in reach keeps the latest of them in memory, so the person and the bot may each use
// any replica. Notes merge in any order, and one is shown only once the replica has all that its
// writer had. A page that is closed or cut off just then misses it.
import { z } from 'zod';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { vectorEntriesSchema } from '../../../shared/protocol/event.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Heads } from '../../../shared/time/heads.ts';
import { Listeners } from '../../replica/listeners.ts';
import type { Cancel, Logger } from '../../replica/ports.ts';
import type { Replica } from '../../replica/replica.ts';
import type { Topic, TopicPlan } from '../../replica/topics.ts';
import type { Timers } from './kit.ts';

/** Nobody acknowledges a note, so it is sent again after each of these. */
const REPEATS_MS = [400, 1200, 3000];
/** How long a note waits for what its writer had seen. Then it is not shown. */
const PAST_WAIT_MS = 30_000;

/** Whom a note is for, and where. */
export interface Address {
  readonly id: string;
  readonly user: string;
  readonly channel: string;
}

export interface Note<T> extends Address {
  readonly version: number;
  /** Breaks a tie of versions. */
  readonly writer: string;
  readonly after: Heads;
  /** Absent once it has been taken down. */
  readonly value?: T;
}

/** Taking down is final. Otherwise the higher version wins. */
function outranks<T>(note: Note<T>, other: Note<T> | undefined): boolean {
  if (!other) return true;
  if (other.value === undefined || note.value === undefined) return other.value !== undefined;
  return note.version === other.version ? note.writer > other.writer : note.version > other.version;
}

interface Share {
  chars: number;
  /** Oldest first. */
  readonly ids: Set<string>;
}

/** Notes within a limit. The bot that has most makes room, so no bot can crowd out another. */
export class Shelf<T> {
  private readonly items = new Map<string, { item: T; bot: string; chars: number }>();
  private readonly shares = new Map<string, Share>();
  private chars = 0;

  constructor(private readonly mostChars: number) {}

  get(id: string): T | undefined {
    return this.items.get(id)?.item;
  }

  *values(): Generator<T> {
    for (const { item } of this.items.values()) yield item;
  }

  /** Without `bot`, it stays in the share that it was in. */
  set(id: string, item: T, bot = this.items.get(id)?.bot ?? ''): void {
    this.delete(id);
    const chars = JSON.stringify(item).length;
    const share = this.shares.get(bot) ?? { chars: 0, ids: new Set() };
    this.items.set(id, { item, bot, chars });
    this.shares.set(bot, share);
    share.ids.add(id);
    share.chars += chars;
    this.chars += chars;
    while (this.chars > this.mostChars) {
      const largest = [...this.shares.values()].reduce((a, b) => (b.chars > a.chars ? b : a));
      const [oldest = ''] = largest.ids;
      this.delete(oldest);
    }
  }

  private delete(id: string): void {
    const held = this.items.get(id);
    const share = held && this.shares.get(held.bot);
    if (!share) return;
    this.items.delete(id);
    share.ids.delete(id);
    share.chars -= held.chars;
    this.chars -= held.chars;
    if (share.ids.size === 0) this.shares.delete(held.bot);
  }
}

export interface BoardPlan<T> extends TopicPlan<T> {
  readonly mostChars?: number;
  botOf(value: T): string;
}

export class Board<T extends object> {
  private readonly notes: Shelf<Note<T>>;
  private readonly topic: Topic<Note<T>>;
  private readonly listeners: Listeners<[note: Note<T>]>;

  constructor(
    private readonly plan: BoardPlan<T>,
    private readonly timers: Timers,
    private readonly replica: Pick<Replica, 'identity' | 'log' | 'has' | 'waitUntil' | 'topics'>,
    logger: Logger,
  ) {
    this.notes = new Shelf(plan.mostChars ?? LIMITS.allNotesChars);
    this.listeners = new Listeners(logger);
    const noteSchema = z.object({
      id: z.string(),
      user: z.string(),
      channel: z.string(),
      version: z.int(),
      writer: z.string(),
      after: vectorEntriesSchema,
      value: plan.schema.optional(),
    });
    this.topic = replica.topics.open({ name: plan.name, local: plan.local, schema: noteSchema });
    this.topic.listen((note) => this.merge(note));
  }

  get(id: string): Note<T> | undefined {
    return this.notes.get(id);
  }

  all(): Iterable<Note<T>> {
    return this.notes.values();
  }

  /** Puts a note up, changes it or, with no value, takes it down. */
  put({ id, user, channel }: Address, value: T | undefined): void {
    if (JSON.stringify(value ?? '').length > LIMITS.noteChars) {
      const most = `at most ${LIMITS.noteChars} characters, with its layout`;
      throw new Refusal('too_large', `An ephemeral message or a form has ${most}.`);
    }
    const { identity, log } = this.replica;
    const version = (this.get(id)?.version ?? 0) + 1;
    const note = { id, user, channel, version, writer: identity.origin, after: log.heads(), value };
    if (!this.merge(note)) return;
    const send = (): void => {
      if (this.get(id) === note) this.topic.send(note);
    };
    send();
    for (const delayMs of REPEATS_MS) this.timers.after(delayMs, send);
  }

  /** Hears of a note once this replica has all that its writer had. */
  onChange(listener: (note: Note<T>) => void): Cancel {
    return this.listeners.add(listener);
  }

  private merge(note: Note<T>): boolean {
    if (!outranks(note, this.get(note.id))) return false;
    this.notes.set(note.id, note, note.value && this.plan.botOf(note.value));
    const isDue = (): boolean => this.replica.has(note.after);
    const tell = (): void => {
      if (isDue() && this.get(note.id) === note) this.listeners.tell(note);
    };
    if (isDue()) tell();
    else this.replica.waitUntil(isDue, PAST_WAIT_MS).then(tell, tell);
    return true;
  }
}
