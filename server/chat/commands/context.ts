import { Refusal } from '../../../shared/protocol/errors.ts';
import type { Append, Replica } from '../../replica/replica.ts';
import type { ChatState } from '../chat-state.ts';
import type { Body, ChatEvent, Kind } from '../events.ts';
import type { Tables } from '../state/tables.ts';

/** Appends an event. By the time it returns, the tables show it. */
export type Emit = <K extends Kind>(kind: K, body: Body<K>) => ChatEvent<K>;

/** The way from a command to the state and the log. */
export class Context {
  constructor(
    readonly state: ChatState,
    readonly replica: Replica,
  ) {}

  get tables(): Tables {
    return this.state.tables;
  }

  /**
   * Runs a command in the next commit. It must check permission itself, there, where nothing can
   * come between the check and the event, and it must refuse before it first emits.
   */
  write<T>(command: (emit: Emit) => T): Promise<T> {
    return this.replica.write((append) => command((kind, body) => this.emit(append, kind, body)));
  }

  /** Waits for something that another replica has written and this one has not yet received. */
  async waitFor(what: string, isHere: () => boolean, waitMs?: number): Promise<void> {
    if (isHere() || (await this.replica.waitUntil(isHere, waitMs))) return;
    throw behind(what);
  }

  private emit<K extends Kind>(append: Append, kind: K, body: Body<K>): ChatEvent<K> {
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
