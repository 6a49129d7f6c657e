import fc from 'fast-check';
import { expect, test } from 'vitest';
import { z } from 'zod';
import {
  decodeFrame,
  frameText,
  packedFrameSchema,
  peerFrameSchema,
} from '../../server/replication/frames.ts';
import { resolveAddress } from '../../server/replication/mesh/address.ts';
import { World } from '../sim/world.ts';

test('the peer protocol has not changed unnoticed', async () => {
  // A change that an older peer cannot ignore must also raise PROTOCOL_VERSION.
  const schema = JSON.stringify(
    z.toJSONSchema(z.union([...peerFrameSchema.options, packedFrameSchema]), { io: 'input' }),
    null,
    2,
  );
  await expect(schema).toMatchFileSnapshot('../fixtures/peer-frames.schema.json');
});

test.each([
  ['{', /not JSON/],
  ['[]', /malformed/],
  ['{"type":"events","events":[{"stamp":"x"}]}', /events\.0\.stamp: must be a stamp/],
  ['{"type":"packed","origins":[],"rows":[[1]]}', /packed frame is malformed/],
  ['{"type":"packed","origins":[],"rows":[[1,0,0,0,1,[],"k",""]]}', /must be a stamp/],
  ['{"type":"shuffle","addresses":["file:///etc"]}', /addresses\.0/],
  ['{"type":"hello","protocol":9,"oldestProtocol":8}', /versions 8 to 9.*Upgrade the older one/],
])('%s is refused with its cause', (text, fault) => {
  expect(decodeFrame(text).fault).toMatch(fault);
});

test('frames and fields of a later version are skipped', () => {
  expect(decodeFrame('{"type":"telepathy"}')).toEqual({});
  expect(decodeFrame('{"type":"bye","mood":"sad"}')).toEqual({ frame: { type: 'bye' } });
});

test('any events come out of a metered link as they went in', () => {
  const origin = fc.constantFrom(...['a', 'b', 'c'].map((letter) => letter.repeat(16)));
  const seq = fc.integer({ min: 1, max: Number.MAX_SAFE_INTEGER });
  const event = fc.record({
    stamp: fc.tuple(fc.stringMatching(/^[0-9a-z]{12}$/), origin).map((parts) => parts.join('')),
    seq,
    deps: fc.dictionary(origin, seq),
    sentAt: fc.integer({ min: 0, max: 2 ** 47 }),
    kind: fc.string({ minLength: 1 }),
    body: fc.string({ unit: 'binary' }),
  });
  const property = fc.property(fc.array(event), (events) => {
    const text = frameText({ type: 'events', events }, { transport: 'websocket', metered: true });
    expect(decodeFrame(text).frame).toEqual({ type: 'events', events });
  });
  fc.assert(property, { seed: 1 });
});

test('a real frame with any part replaced is read or refused, and never throws', async () => {
  const world = new World(1);
  const samples = new Map();
  world.network.onSend = (_from, _to, text) => samples.set(JSON.parse(text).type, text);
  const machines = await world.startMesh(3);
  for (const machine of machines) void machine.write();
  await world.timeline.run(2000);
  world.close();
  expect([...samples.keys()]).toEqual(expect.arrayContaining(['hello', 'heartbeat', 'events']));

  const damaged = fc
    .tuple(fc.constantFrom(...samples.values()), fc.nat(30), fc.jsonValue())
    .map(([text, place, junk]) =>
      JSON.stringify(JSON.parse(text), (_key, value) => (place-- === 0 ? junk : value)),
    );
  fc.assert(
    fc.property(fc.oneof(damaged, fc.json(), fc.string()), (text) => {
      const { frame, fault } = decodeFrame(text);
      expect(frame === undefined || (!fault && peerFrameSchema.safeParse(frame).success)).toBe(
        true,
      );
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test.each([
  ['ws://0.0.0.0:7700', '::ffff:192.0.2.7', 'ws://192.0.2.7:7700'],
  ['wss://[::]:7700', '2001:db8::7', 'wss://[2001:db8::7]:7700'],
  ['ws://0.0.0.0:7700', undefined, undefined],
  ['ws://127.0.0.1:7700', '192.0.2.7', undefined],
  ['ws://localhost:7700', '192.0.2.7', undefined],
  ['ws://[::1]:7700', '192.0.2.7', undefined],
  ['ws://127.0.0.1:7700', '::1', 'ws://127.0.0.1:7700'],
  ['wss://chat.example/causeway', '192.0.2.7', 'wss://chat.example/causeway'],
])('the address %s, heard from %s, means %s', (address, remoteHost, meaning) => {
  expect(resolveAddress(address, { transport: 'websocket', remoteHost })).toBe(meaning);
});
