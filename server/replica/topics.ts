// Signals, typed. A signal reaches every replica that a path of links leads to, through those that
// cannot read it too. It may be lost, repeated or late, and is never stored.
import type { z } from 'zod';
import { parseJson } from '../../shared/json.ts';
import type { Origin } from '../../shared/time/stamp.ts';
import { Listeners } from './listeners.ts';
import type { Cancel, Logger } from './ports.ts';

export interface TopicPlan<Body> {
  /**
   * A signal's text is this, a space, and the body as JSON. Released replicas also send bare JSON
   * that names its own `type`, for which this is empty, and a bare name, whose body is `undefined`.
   */
  readonly name: string;
  /** What it cannot read is skipped: a later version may have sent it. */
  readonly schema: z.ZodType<Body>;
  /** Signals of this name are not worth a metered link's bytes, whoever sent them. */
  readonly local?: boolean;
}

export interface Topic<Body> {
  /** Tells every other replica, with no promise. */
  send(body: Body): void;
  listen(listener: (body: Body, from: Origin) => void): Cancel;
}

const nameOf = (text: string): string => /^[^ {]*/.exec(text)?.[0] ?? '';

export class Topics {
  private readonly heard: Listeners<[name: string, body: unknown, from: Origin]>;
  /** The nameless ones are typing and presence. */
  private readonly localNames = new Set(['']);

  constructor(
    private readonly signal: (text: string) => void,
    logger: Logger,
  ) {
    this.heard = new Listeners(logger);
  }

  open<Body>({ name, schema, local }: TopicPlan<Body>): Topic<Body> {
    if (local) this.localNames.add(name);
    return {
      send: (body) => this.signal([name, JSON.stringify(body)].filter(Boolean).join(' ')),
      listen: (listener) =>
        this.heard.add((heardName, body, from) => {
          const read = heardName === name && schema.safeParse(body);
          if (read && read.success) listener(read.data, from);
        }),
    };
  }

  isLocal(text: string): boolean {
    return this.localNames.has(nameOf(text));
  }

  receive(text: string, from: Origin): void {
    const name = nameOf(text);
    this.heard.tell(name, parseJson(text.slice(name.length)), from);
  }
}
