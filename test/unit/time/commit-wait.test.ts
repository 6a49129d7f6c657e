import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ClockWorld, HOUR, MINUTE, SECOND, YEAR, type MachineOptions } from './clock-world.ts';

function linkedPair(writerOptions: MachineOptions, peerOptions: MachineOptions, delayMs = 20) {
  const world = new ClockWorld();
  const [writer, peer] = [world.add('writer', writerOptions), world.add('peer', peerOptions)];
  const wires = world.link(writer, peer, delayMs);
  world.write(writer);
  world.run(2250);
  const post = () => {
    const stamp = world.write(writer);
    return { stamp, isOver: writer.keeper.commitWait(stamp) };
  };
  return { world, writer, peer, wires, post };
}

const off = { skewCorrection: false };

describe('commit wait', () => {
  test('is over at once with no links', () => {
    const { keeper } = new ClockWorld().add('a');
    expect(keeper.commitWait(keeper.nextStamp())()).toBe(true);
  });

  test.each([
    ['clocks agree', {}, {}, 25],
    ['the peer is an hour slow', {}, { offsetMs: -HOUR }, 170],
    ['clocks agree, uncorrected', off, off, 25],
  ])('is short, even if the link is cut at the commit, when %s', (_, own, peers, expectedMs) => {
    const { world, writer, peer, post } = linkedPair(own, peers);
    const { stamp, isOver } = post();
    world.cut(writer);
    expect(world.timeUntil(isOver)).toBe(expectedMs);
    expect(world.write(peer) > stamp).toBe(true);
  });

  test("ends on the peer's word when it is an hour slow and uncorrected", () => {
    const { world, peer, post } = linkedPair(off, { ...off, offsetMs: -HOUR });
    const { stamp, isOver } = post();
    expect(world.timeUntil(isOver)).toBe(270);
    expect(world.write(peer) > stamp).toBe(true);
  });

  test('does not end while such a peer is cut off, and ends when it is back', () => {
    const { world, writer, peer, post } = linkedPair(off, { ...off, offsetMs: -HOUR });
    const { isOver } = post();
    world.cut(writer);
    expect(world.timeUntil(isOver)).toBeUndefined();
    world.link(writer, peer);
    world.write(writer);
    expect(world.timeUntil(isOver)).toBe(250);
  });

  test('lets an uncorrected clock that stepped back return to its wall time', () => {
    const { world, peer } = linkedPair(off, off);
    peer.wallMs -= 5 * SECOND;
    expect(peer.leadMs).toBeGreaterThan(-5);
    world.run(MINUTE);
    expect(peer.leadMs).toBe(-5 * SECOND);
  });

  test('is never over too soon, whatever wall clocks and links do', () => {
    const wrongBy = fc.constantFrom(0, 0, 90, -90, 3000, -3000, HOUR, -HOUR, YEAR, -YEAR);
    const drift = fc.constantFrom(-2e-4, 0, 2e-4);
    const machine = fc.record({
      offsetMs: wrongBy,
      monotonicDrift: drift,
      wallDrift: fc.oneof(drift, fc.constantFrom(-1, 0.5)),
      skewCorrection: fc.boolean(),
    });
    const story = fc.record({
      own: machine,
      peers: machine,
      delayMs: fc.nat(400),
      stepMs: wrongBy,
      silentForMs: fc.option(fc.nat(4000), { freq: 3 }),
      outvoted: fc.boolean(),
    });
    const ended = { linked: 0, silent: 0 };
    fc.assert(
      fc.property(story, ({ own, peers, delayMs, stepMs, silentForMs, outvoted }) => {
        const { world, peer, wires, post } = linkedPair(own, peers, delayMs);
        for (const wire of wires) wire.silent = silentForMs !== null;
        world.run(silentForMs ?? 0);
        const { stamp, isOver } = post();
        peer.wallMs += stepMs;
        if (outvoted) for (const name of 'xyz') world.link(peer, world.add(name), 0);
        if (world.timeUntil(isOver, 5 * SECOND, 10) === undefined) {
          expect(silentForMs).not.toBeNull();
          return;
        }
        ended[silentForMs === null ? 'linked' : 'silent'] += 1;
        expect(world.write(peer) > stamp).toBe(true);
      }),
      { seed: 2012, numRuns: 600 },
    );
    expect(Math.min(ended.linked, ended.silent)).toBeGreaterThan(100);
  });
});

test('the interval holds both logical times, and widens while a link is silent', () => {
  const { world, writer, peer, wires } = linkedPair({}, { offsetMs: -10 * MINUTE });
  const width = () => {
    const { earliestMs, latestMs } = writer.keeper.status();
    for (const { keeper } of [writer, peer]) {
      expect(keeper.status().logicalMs).toBeGreaterThanOrEqual(earliestMs);
      expect(keeper.status().logicalMs).toBeLessThanOrEqual(latestMs);
    }
    return latestMs - earliestMs;
  };
  const before = width();
  expect(before).toBe(167);
  for (const wire of wires) wire.silent = true;
  world.run(MINUTE);
  expect(width() - before).toBe(48);
});
