// The text of the answers that are streaming. It passes between replicas as signals, and is in no log.
//
// One replica at a time writes an answer, which gives its pieces one order. At first that is the one
// where it began. Any other hands it the pieces that it is given, and takes over if it is not there.
// The writer numbers each version, and a takeover leaps past all the old writer's numbers.
//
// Changes are gathered, and a few times a second go out as one part for each answer. A replica that
// finds that it has missed one asks for the whole. Parts do not cross a metered link. Only a pulse
// does, so that the far side knows that a long answer is alive.
import { z } from 'zod';
import { grow, type Growth, growthOf } from '../../../shared/growth.ts';
import { parseJson } from '../../../shared/json.ts';
import { type More, moreSchema, type Part, partSchema } from '../../../shared/protocol/answers.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { type Origin, originOf, replicaOf, type Stamp } from '../../../shared/time/stamp.ts';
import { Listeners } from '../../replica/listeners.ts';
import type { Cancel, Logger } from '../../replica/ports.ts';
import type { Topic, Topics } from '../../replica/topics.ts';
import type { Timers } from '../bots/kit.ts';
import { Relay } from '../bots/relay.ts';
import type { AnswerContext } from './events.ts';

const TAKEOVER = 2 ** 24;
const PULSE_MS = LIMITS.answerSilenceMs / 3;
/** So that a replica with no peers loses only this much of the text in a crash. */
const KEEP_MS = 1000;

const versionSchema = partSchema.pick({ id: true, channel: true }).extend({ version: z.int() });
/** Without `base`, the version that it follows, it is the whole. */
const signalSchema = partSchema.extend({ version: z.int(), base: z.int().optional() });
/** Only the writer answers, unless the writer asks, having started again. */
const wantSchema = versionSchema.extend({ ofAnyone: z.boolean() });
const handedSchema = z.object({ id: z.string(), more: moreSchema, isLast: z.boolean() });
const growthSchema = moreSchema.required({ text: true });
const keptSchema = growthSchema.extend({ version: z.int() });
const resultSchema = z.object({ growth: growthSchema.optional(), excess: z.string().optional() });

/** What is new: the text from `at` on, and these steps. */
interface Change {
  at: number;
  readonly steps: Set<string>;
  readonly base?: number;
}

export interface Held {
  readonly id: Stamp;
  readonly channel: string;
  growth: Growth;
  version: number;
  /** A replica's ID. */
  writer: string;
  /** When its bot was last known to be alive, by the monotonic clock. */
  heardAtMs: number;
  /** For other replicas, and for readers here. */
  unsent?: Change;
  unshown?: Change;
  isPulseDue?: boolean;
}

export function requireWithinLimits(growth: Growth): Growth {
  const excess = excessOf(growth);
  if (excess) throw new Refusal('too_large', excess);
  return growth;
}

function excessOf({ text, steps = [] }: Growth): string | undefined {
  if (text.length > LIMITS.answerChars)
    return `An answer has at most ${LIMITS.answerChars} characters.`;
  if (steps.length > LIMITS.answerSteps)
    return `An answer has at most ${LIMITS.answerSteps} steps.`;
  return undefined;
}

export class LiveAnswers {
  private readonly held = new Map<Stamp, Held>();
  private readonly unkept = new Set<Held>();
  private readonly parts: Topic<z.infer<typeof signalSchema>>;
  private readonly wants: Topic<z.infer<typeof wantSchema>>;
  private readonly pulses: Topic<z.infer<typeof versionSchema>>;
  private readonly relay: Relay;
  private readonly listeners: Listeners<[parts: readonly Part[]]>;
  private readonly self: string;
  private isFlushDue = false;

  constructor(
    private readonly context: AnswerContext,
    private readonly timers: Timers,
    drawId: () => string,
    logger: Logger,
  ) {
    const { topics, identity } = context.replica;
    this.self = identity.id;
    this.listeners = new Listeners(logger);
    this.parts = topics.open({ name: 'answer.part', schema: signalSchema, local: true });
    this.wants = topics.open({ name: 'answer.want', schema: wantSchema, local: true });
    this.pulses = topics.open({ name: 'answer.pulse', schema: versionSchema });
    this.parts.listen((part, from) => this.hear(part, from));
    this.wants.listen(({ id, version, ofAnyone }) => {
      const held = this.get(id);
      if (held && held.version > version && (ofAnyone || held.writer === this.self))
        this.sendWhole(held);
    });
    this.pulses.listen(({ id, version }) => {
      const held = this.get(id);
      if (held) held.heardAtMs = context.replica.clock.monotonicMs();
      if (held && held.version < version) this.want(held);
    });
    const host = {
      has: (id: string): boolean => this.get(id)?.writer === this.self,
      serve: (request: unknown) => Promise.resolve(this.take(handedSchema.safeParse(request).data)),
    };
    const own: Pick<Topics, 'open'> = {
      open: (plan) => topics.open({ ...plan, name: 'answer.relay', local: true }),
    };
    this.relay = new Relay(own, timers, host, drawId);
  }

  /** An open answer, or one that has ended and has yet to be forgotten. */
  get(id: Stamp): Held | undefined {
    return this.held.get(id) ?? this.recall(id);
  }

  ids(): Iterable<Stamp> {
    return this.held.keys();
  }

  get isEmpty(): boolean {
    return this.held.size === 0;
  }

  forget(id: Stamp): void {
    this.held.delete(id);
  }

  /** Hears of all that has changed, a few times a second. */
  onParts(listener: (parts: readonly Part[]) => void): Cancel {
    return this.listeners.add(listener);
  }

  /** The caller owes that the answer is open, and the piece its author's. After the last it gives the whole. */
  async write(id: Stamp, more: More, isLast: boolean): Promise<Growth | undefined> {
    const [held, handed] = [this.get(id), { id, more, isLast }];
    const relayed = held?.writer === this.self ? 'away' : await this.relay.ask(id, handed);
    if (typeof relayed === 'string' && held && held.writer !== this.self) {
      held.writer = this.self;
      held.version += TAKEOVER;
      this.sendWhole(held);
    }
    const { growth, excess } =
      typeof relayed === 'string' ? this.take(handed) : resultSchema.parse(relayed.result);
    if (excess) throw new Refusal('too_large', excess);
    return growth;
  }

  close(): void {
    this.relay.close();
    this.keep();
  }

  private recall(id: Stamp): Held | undefined {
    const { tables, replica } = this.context;
    const post = tables.unended.isOpen(id) ? tables.messages.post(id) : undefined;
    if (!post) return undefined;
    const kept = keptSchema.safeParse(parseJson(tables.unended.kept(id) ?? '')).data;
    const { version = 0, ...growth } = kept ?? { ...growthOf(post.body), version: 0 };
    const writer = kept ? this.self : replicaOf(originOf(id));
    const { channel } = post.body;
    const held = { id, channel, growth, version, writer, heardAtMs: replica.clock.monotonicMs() };
    this.held.set(id, held);
    if (originOf(id) !== replica.identity.origin) this.want(held);
    return held;
  }

  private take(handed: z.infer<typeof handedSchema> | undefined): z.infer<typeof resultSchema> {
    const held = handed && this.get(handed.id);
    if (!held) return {};
    const growth = grow(held.growth, handed.more);
    const excess = excessOf(growth);
    if (excess) return { excess };
    // The last piece goes out in the event that ends the answer.
    if (handed.isLast) return { growth };
    held.unsent ??= { at: Infinity, steps: new Set(), base: held.version };
    this.change(held, growth, handed.more, held.version + 1);
    if (this.unkept.size === 0) this.timers.after(KEEP_MS, () => this.keep());
    this.unkept.add(held);
    if (!held.isPulseDue) this.timers.after(PULSE_MS, () => this.pulse(held));
    held.isPulseDue = true;
    return {};
  }

  private hear(part: z.infer<typeof signalSchema>, from: Origin): void {
    const held = this.get(part.id);
    if (!held || part.version <= held.version) return;
    if (part.base !== undefined) held.writer = replicaOf(from);
    if (part.base !== undefined && part.base !== held.version) {
      held.heardAtMs = this.context.replica.clock.monotonicMs();
      return this.want(held);
    }
    // A whole that only brings a restarted writer up to date does not depose it.
    if (part.version - held.version >= TAKEOVER / 2) held.writer = replicaOf(from);
    held.unsent = undefined;
    const growth = grow(part.base === undefined ? { text: '' } : held.growth, part);
    this.change(held, growth, part, part.version);
  }

  private change(
    held: Held,
    growth: Growth,
    { at = Infinity, steps = [] }: More,
    version: number,
  ): void {
    held.unshown ??= { at: Infinity, steps: new Set() };
    for (const change of [held.unsent, held.unshown]) {
      if (!change) continue;
      change.at = Math.min(change.at, at, held.growth.text.length);
      for (const { id } of steps) change.steps.add(id);
    }
    held.growth = growth;
    held.version = version;
    held.heardAtMs = this.context.replica.clock.monotonicMs();
    this.flushSoon();
  }

  private want({ id, channel, version, writer }: Held): void {
    this.wants.send({ id, channel, version, ofAnyone: writer === this.self });
  }

  private sendWhole(held: Held): void {
    held.unsent = { at: 0, steps: new Set(held.growth.steps?.map(({ id }) => id)) };
    this.flushSoon();
  }

  private pulse(held: Held): void {
    const { id, channel, version } = held;
    held.isPulseDue = false;
    if (this.context.tables.unended.isOpen(id)) this.pulses.send({ id, channel, version });
  }

  private flushSoon(): void {
    if (!this.isFlushDue) this.timers.after(LIMITS.answerPartMs, () => this.flush());
    this.isFlushDue = true;
  }

  private flush(): void {
    this.isFlushDue = false;
    const shown: Part[] = [];
    for (const held of this.held.values()) {
      const { unsent, unshown, version } = held;
      held.unsent = held.unshown = undefined;
      if (!(unsent ?? unshown) || !this.context.tables.unended.isOpen(held.id)) continue;
      if (unsent) this.parts.send({ ...partOf(held, unsent), version, base: unsent.base });
      if (unshown) shown.push(partOf(held, unshown));
    }
    if (shown.length > 0) this.listeners.tell(shown);
  }

  private keep(): void {
    const all = [...this.unkept];
    this.unkept.clear();
    if (all.length === 0) return;
    const writing = this.context.replica.write(() => {
      for (const { id, growth, version } of all)
        this.context.tables.unended.keep(id, JSON.stringify({ ...growth, version }));
    });
    // A disk that fails raises its own alarm, and the text is still in memory.
    writing.catch(() => undefined);
  }
}

function partOf({ id, channel, growth }: Held, change: Change): Part {
  const steps = growth.steps?.filter((step) => change.steps.has(step.id));
  const at = Math.min(change.at, growth.text.length);
  const { title, text } = growth;
  return { id, channel, at, text: text.slice(at), title, steps: steps?.length ? steps : undefined };
}
