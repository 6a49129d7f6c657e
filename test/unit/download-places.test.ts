import { EventEmitter } from 'node:events';
import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { DownloadPlaces } from '../../server/api/routes/files/send-file.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';

function fullOf(addressOf: (index: number) => string) {
  const time = { nowMs: 0 };
  const places = new DownloadPlaces({ monotonicMs: () => time.nowMs });
  function begin(ip: string) {
    const [socket, raw] = [new PassThrough(), new EventEmitter()];
    return { socket, raw, moved: places.take({ raw, request: { ip, raw: { socket } } }) };
  }
  const held = Array.from({ length: LIMITS.downloads }, (_, index) => begin(addressOf(index)));
  const cut = () => held.flatMap(({ socket }, index) => (socket.destroyed ? index : []));
  return { time, begin, held, cut };
}

test('a download past the limit is refused, until one ends or has stalled', () => {
  const { time, begin, held, cut } = fullOf(String);
  expect(() => begin('late')).toThrow(/sends 128 files at once/);
  held[5].raw.emit('close');
  begin('late');
  time.nowMs += LIMITS.downloadStallMs + 1;
  held[0].moved();
  begin('later');
  expect(cut()).toEqual([1]);
});

test('one address cannot keep the others from downloading', () => {
  const { begin, cut } = fullOf(() => 'greedy');
  expect(() => begin('greedy')).toThrow(/at once/);
  begin('other');
  expect(cut()).toEqual([0]);
});
