import type { z } from 'zod';
import { Refusal } from '../../../shared/protocol/errors.ts';
import type { LogEvent } from '../../../shared/protocol/event.ts';
import type { Append } from '../../replica/group-commit.ts';
import type { Replica } from '../../replica/replica.ts';
import type { EventAudience } from './audiences.ts';
import type { Bodies, EventOf } from './events.ts';

/** Appends an event. By the time it returns, the tables show it. */
export type Emit<B extends Bodies> = <K extends keyof B & string>(
  kind: K,
  body: z.infer<B[K]>,
) => EventOf<B, K>;

export interface State<Tables> {
  /** Not to be kept across a commit. */
  readonly tables: Tables;
  /** Changes whenever users, credentials or channels may have. */
  readonly directoryVersion: number;
  /** Serialises the body of an event that is about to be appended, which then need not be parsed. */
  encode(body: object): string;
  /** An event's body without all that can be erased. */
  erasedBody(event: LogEvent): string;
  decode(event: LogEvent): { readonly body: object } | undefined;
  audienceOf(event: LogEvent): EventAudience | undefined;
  /** These three are for a site, whose stored events gain and lose their bodies. */
  rewrite(work: (apply: (event: LogEvent) => void) => void): void;
  reopen(): void;
  rebuild(): void;
}

export interface Workings<Tables> {
  readonly state: State<Tables>;
  readonly replica: Replica;
}

/** The way from a command to the tables that it may read, and the kinds that it may write. */
export class Context<Tables, B extends Bodies = Record<never, never>> {
  readonly state: State<Tables>;
  readonly replica: Replica;

  constructor({ state, replica }: Workings<Tables>) {
    this.state = state;
    this.replica = replica;
  }

  get tables(): Tables {
    return this.state.tables;
  }

  /**
   * Runs a command in the next commit. It must check permission itself, there, where nothing can
   * come between the check and the event, and it must refuse before it first emits.
   */
  write<T>(command: (emit: Emit<B>) => T): Promise<T> {
    return this.replica.write((append) => {
      this.requireRevocations();
      return command((kind, body) => this.emit(append, kind, body));
    });
  }

  /** Refuses everyone while the log cannot tell who has lost access. Clients go to another replica. */
  requireRevocations(): void {
    if (!this.replica.log.lacksRevocation) return;
    const cause = 'Damage to its disk keeps this replica from knowing who has lost access.';
    throw new Refusal('storage_failed', `${cause} Try another replica.`, RETRY_AFTER_MS);
  }

  /** Waits for something that another replica has written and this one has not yet received. */
  async waitFor(what: string, isHere: () => boolean, waitMs?: number): Promise<void> {
    if (isHere() || (await this.replica.waitUntil(isHere, waitMs))) return;
    throw behind(what);
  }

  private emit<K extends keyof B & string>(
    append: Append,
    kind: K,
    body: z.infer<B[K]>,
  ): EventOf<B, K> {
    const { identity, log } = this.replica;
    const isFirst = !log.vector.has(identity.origin);
    const json = this.state.encode(isFirst ? { ...body, via: identity.name } : body);
    const { stamp, seq, deps, sentAt } = append(kind, json);
    return { stamp, seq, deps, sentAt, kind, body };
  }
}

const RETRY_AFTER_MS = 1000;

export function behind(what: string): Refusal {
  const message = `${what} has not reached this replica yet. Try again, or try another replica.`;
  return new Refusal('replica_behind', message, RETRY_AFTER_MS);
}
