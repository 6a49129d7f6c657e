import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { encodeFrame, FrameDecoder } from '../../server/transport/framing.ts';
import { Batcher } from '../../server/transport/nats/batcher.ts';
import { decodePacket, encodePacket } from '../../server/transport/nats/packet.ts';
import { cut, Joiner } from '../../server/transport/nats/pieces.ts';
import { Seal } from '../../server/transport/nats/seal.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';

const SEEDED = { seed: 1 };
const SECRET = Buffer.alloc(32, 1);
const text = fc.string({ unit: 'grapheme' });

describe('length-prefixed frames', () => {
  test('survive being cut anywhere', () => {
    const property = fc.property(fc.array(text), fc.integer({ min: 1, max: 40 }), (sent, step) => {
      const bytes = Buffer.concat(sent.map(encodeFrame));
      const decoder = new FrameDecoder();
      const received = [];
      for (let start = 0; start < bytes.length; start += step) {
        received.push(...decoder.push(bytes.subarray(start, start + step)));
      }
      expect(received).toEqual(sent);
    });
    fc.assert(property, SEEDED);
  });

  test('are refused by their length alone', () => {
    const claim = (length: number) => Buffer.from(length.toString(16).padStart(8, '0'), 'hex');
    expect(new FrameDecoder().push(claim(LIMITS.peerFrameBytes))).toEqual([]);
    expect(() => new FrameDecoder().push(claim(LIMITS.peerFrameBytes + 1))).toThrow(/limit/);
  });
});

describe('a sealed payload', () => {
  const plaintext = Buffer.from('Do we have a quiz on Mon?');

  test('opens once, under its own subject and secret', () => {
    const [sender, reader] = [new Seal(SECRET), new Seal(SECRET)];
    const payload = sender.seal('here', plaintext);
    expect(payload.includes('quiz')).toBe(false);
    expect(new Seal(Buffer.alloc(32, 2)).open('here', payload)).toBe('forged');
    expect(reader.open('there', payload)).toBe('forged');
    expect(reader.open('here', payload)).toEqual({ sender: sender.self, count: 1, plaintext });
    expect(reader.open('here', payload)).toBe('replayed');
    expect(sender.open('here', payload)).toBe('replayed');
  });

  test('does not open with a byte changed or its end cut off, and spoils nothing', () => {
    const reader = new Seal(SECRET);
    const payload = new Seal(SECRET).seal('here', plaintext);
    for (let index = 0; index < payload.length; index++) {
      const changed = Buffer.from(payload);
      changed[index] ^= 0x80;
      expect(reader.open('here', changed)).toBe('forged');
      expect(reader.open('here', payload.subarray(0, index))).toBe('forged');
    }
    expect(reader.open('here', payload)).toMatchObject({ plaintext });
  });

  test('opens after the sender has changed key', () => {
    const [sender, reader] = [new Seal(SECRET), new Seal(SECRET)];
    reader.open('here', sender.seal('here'));
    for (let count = 2; count < 2 ** 16; count++) sender.seal('here');
    const payload = sender.seal('here', plaintext);
    expect(reader.open('here', payload)).toMatchObject({ count: 2 ** 16, plaintext });
  });
});

describe('packets', () => {
  const [ann, bob] = ['a'.repeat(32), 'b'.repeat(32)];

  test('give their frame to recipients only', () => {
    const bytes = encodePacket('frame', [{ peer: ann, session: 2 ** 40 }], '猫');
    expect(decodePacket(bytes, ann)).toEqual({ kind: 'frame', session: 2 ** 40, frame: '猫' });
    expect(decodePacket(bytes, bob)).toEqual({ kind: 'frame', session: undefined, frame: '' });
    for (let end = 0; end < 25; end++) {
      expect(decodePacket(bytes.subarray(0, end), ann)).toBeUndefined();
    }
  });

  test('arrive whole or not at all, whichever pieces are lost', () => {
    const packets = fc.array(fc.uint8Array({ minLength: 1, maxLength: 20 }));
    const losses = fc.uniqueArray(fc.nat(30));
    const property = fc.property(packets, losses, (sent, lost) => {
      const joiner = new Joiner();
      let count = 0;
      for (const packet of sent.map((bytes) => Buffer.from(bytes))) {
        const pieces = [...cut(packet, 5)].map((parts) => {
          return { sender: ann, count: ++count, plaintext: Buffer.concat(parts) };
        });
        const arrived = pieces.filter((piece) => !lost.includes(piece.count));
        const joined = arrived.flatMap((piece) => joiner.join(piece) ?? []);
        expect(joined).toEqual(arrived.length === pieces.length ? [packet] : []);
      }
    });
    fc.assert(property, SEEDED);
  });

  test("share a publish without changing any link's order", () => {
    const links = [0, 1, 2].map((session) => ({ peer: ann, session }));
    const sends = fc.array(fc.tuple(fc.constantFrom('x', 'y', 'z'), fc.nat(2)));
    const property = fc.property(sends, (sent) => {
      const received: string[][] = [[], [], []];
      const batcher = new Batcher((frame, to) => {
        expect(new Set(to).size).toBe(to.length);
        for (const { session } of to) received[session].push(frame);
      });
      for (const [frame, link] of sent) batcher.add(frame, links[link]);
      batcher.flush();
      const sentTo = (link: number) => sent.filter(([, to]) => to === link).map(([frame]) => frame);
      expect(received).toEqual([0, 1, 2].map(sentTo));
    });
    fc.assert(property, SEEDED);
  });
});
