import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';

const CIPHER = 'aes-256-gcm';
export const SENDER_BYTES = 16;
const NONCE_BYTES = 12;
const HEADER_BYTES = SENDER_BYTES + NONCE_BYTES;
const TAG_BYTES = 16;
export const SEAL_BYTES = HEADER_BYTES + TAG_BYTES;

/** A sender changes key this often, which keeps each key far inside GCM's safe volume. */
const PAYLOADS_PER_KEY = 2 ** 16;
/** Far more runs than share a bus at once. Forgetting one only lets old payloads be heard again. */
const REMEMBERED_SENDERS = 10_000;

/** A random name for one run of one transport, in hex. */
export type Sender = string;

export interface Opened {
  sender: Sender;
  /** 1, 2, 3 … over all that the sender publishes. */
  count: number;
  plaintext: Buffer;
}

interface Keyed {
  count: number;
  key: Buffer;
}

/**
 * Seals payloads as `sender | nonce | ciphertext | tag`. The nonce is a count and the key is
 * derived from the sender, which is drawn anew at each start. So no pair of them ever repeats,
 * whatever happens to clocks and disks.
 */
export class Seal {
  readonly self: Sender = randomBytes(SENDER_BYTES).toString('hex');
  private readonly heard = new LRUCache<Sender, Keyed>({ max: REMEMBERED_SENDERS });
  private sent: Keyed | undefined;

  constructor(private readonly secret: Buffer) {}

  /** The payload opens only under `subject`, so it cannot be redirected. */
  seal(subject: string, ...parts: Uint8Array[]): Buffer {
    const count = (this.sent?.count ?? 0) + 1;
    this.sent = this.keyed(this.self, count, this.sent);
    const header = Buffer.alloc(HEADER_BYTES);
    header.write(this.self, 'hex');
    header.writeBigUInt64BE(BigInt(count), HEADER_BYTES - 8);
    const cipher = createCipheriv(CIPHER, this.sent.key, header.subarray(SENDER_BYTES));
    cipher.setAAD(Buffer.from(subject));
    const ciphertext = parts.map((part) => cipher.update(part));
    return Buffer.concat([header, ...ciphertext, cipher.final(), cipher.getAuthTag()]);
  }

  /** NATS keeps each publisher's order, so a count that does not rise is a replay. */
  open(subject: string, payload: Uint8Array): Opened | 'replayed' | 'forged' {
    if (payload.length < SEAL_BYTES) return 'forged';
    const bytes = Buffer.from(payload.buffer, payload.byteOffset, payload.length);
    const sender = bytes.toString('hex', 0, SENDER_BYTES);
    const count = Number(bytes.readBigUInt64BE(HEADER_BYTES - 8));
    const last = this.heard.get(sender);
    if (sender === this.self || count <= (last?.count ?? 0)) return 'replayed';

    const keyed = this.keyed(sender, count, last);
    const decipher = createDecipheriv(
      CIPHER,
      keyed.key,
      bytes.subarray(SENDER_BYTES, HEADER_BYTES),
    );
    decipher.setAAD(Buffer.from(subject));
    decipher.setAuthTag(bytes.subarray(-TAG_BYTES));
    const plaintext = decipher.update(bytes.subarray(HEADER_BYTES, -TAG_BYTES));
    try {
      decipher.final();
    } catch {
      return 'forged';
    }
    this.heard.set(sender, keyed);
    return { sender, count, plaintext };
  }

  private keyed(sender: Sender, count: number, last: Keyed | undefined): Keyed {
    const epoch = epochOf(count);
    if (last !== undefined && epochOf(last.count) === epoch) return { count, key: last.key };
    return { count, key: derive(this.secret, `payload ${sender} ${epoch}`, 32) };
  }
}

/** The first tokens of a workspace's subjects. They reveal nothing of it or of its key. */
export function subjectPrefix(secret: Buffer): string {
  return `causeway.${derive(secret, 'subject', 16).toString('hex')}`;
}

function epochOf(count: number): number {
  return Math.floor(count / PAYLOADS_PER_KEY);
}

function derive(secret: Buffer, purpose: string, bytes: number): Buffer {
  return Buffer.from(hkdfSync('sha256', secret, 'causeway', purpose, bytes));
}
