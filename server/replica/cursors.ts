import { Refusal } from '../../shared/protocol/errors.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import type { Heads } from '../../shared/time/heads.ts';
import { formatStamp, ORIGIN_LENGTH, timeOf, type HybridTime } from '../../shared/time/stamp.ts';
import { raise, type Vector } from '../../shared/time/vector.ts';
import { Signer } from '../crypto/signer.ts';
import type { EventLog } from '../store/event-log.ts';

/** A causal past, and a time that no stamp in it exceeds. */
export interface Cursor {
  readonly heads: Heads;
  readonly time: HybridTime;
}

const VERSION = '1';
/** 132 bits of HMAC-SHA256. */
const SIGNATURE_CHARS = 22;

/**
 * A cursor reads `1.TIME.HEAD.HEAD.SIGNATURE`, where a head is an origin and a seq. It is signed
 * because a best-effort post moves the clock past its time, which a client must not choose.
 */
export class Cursors {
  private readonly signer: Signer;
  private latest = { count: -1, text: '' };

  constructor(
    secret: Buffer,
    private readonly log: Pick<EventLog, 'count' | 'heads' | 'highestStamp'>,
  ) {
    this.signer = new Signer(secret, 'base64url', SIGNATURE_CHARS);
  }

  /** Names everything that this replica has. Not for use inside a transaction. */
  current(): string {
    const { log } = this;
    if (this.latest.count !== log.count) {
      const stamp = log.highestStamp();
      const time = stamp === undefined ? { ms: 0, counter: 0 } : timeOf(stamp);
      this.latest = { count: log.count, text: this.encode({ heads: log.heads(), time }) };
    }
    return this.latest.text;
  }

  encode({ heads, time }: Cursor): string {
    const entries = Object.entries(heads).map(([origin, seq]) => origin + seq.toString(36));
    const payload = [VERSION, formatStamp(time, ''), ...entries.sort()].join('.');
    return `${payload}.${this.signer.sign(payload)}`;
  }

  /** Takes one cursor, or several with commas between, and gives the past that covers them all. */
  decode(text: string): Cursor {
    const cursors = text.split(',');
    if (cursors.length > LIMITS.cursorsPerRequest) {
      throw new Refusal('invalid_cursor', `Send at most ${LIMITS.cursorsPerRequest} cursors.`);
    }
    const heads: Vector = new Map();
    let latestTime = '';
    for (const cursor of cursors) {
      const [, time = '', ...entries] = this.verified(cursor.trim()).split('.');
      if (time > latestTime) latestTime = time;
      for (const entry of entries) {
        raise(heads, entry.slice(0, ORIGIN_LENGTH), parseInt(entry.slice(ORIGIN_LENGTH), 36));
      }
    }
    return { heads: Object.fromEntries(heads), time: timeOf(latestTime) };
  }

  private verified(cursor: string): string {
    const payload = cursor.slice(0, Math.max(0, cursor.lastIndexOf('.')));
    const isGenuine = this.signer.verifies(payload, cursor.slice(payload.length + 1));
    if (isGenuine && payload.startsWith(`${VERSION}.`)) return payload;
    throw new Refusal(
      'invalid_cursor',
      'The cursor is damaged, or was not made with the key of this workspace.',
    );
  }
}
