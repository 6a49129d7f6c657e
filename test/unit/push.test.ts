import pino from 'pino';
import { describe, expect, test, vi } from 'vitest';
import { Courier, pushGuard } from '../../server/api/push/courier.ts';
import { Lanes } from '../../server/api/push/lanes.ts';
import { News } from '../../server/api/push/news.ts';
import { PAYLOAD_BYTES, parcelOf } from '../../server/api/push/parcel.ts';
import { Topics } from '../../server/replica/topics.ts';
import { systemClock } from '../../server/runtime/system.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { defer } from '../support/cleanup.ts';
import { startPushService } from '../support/push-service.ts';

// Real names and addresses are given only to functions that can neither look up nor dial.
describe('the guard', () => {
  const guard = pushGuard(['push.test:8443', 'named.test'], { resolve: async () => [] });

  test.each([
    'https://fcm.googleapis.com/fcm/send/x',
    'https://FCM.googleapis.com:443/x',
    'https://updates.push.services.mozilla.com/wpush/v2/x',
    'https://web.push.apple.com/x',
    'https://wns2-par02p.notify.windows.com/w/?token=x',
  ])('knows %s', (endpoint) => {
    expect(guard.check(endpoint).protocol).toBe('https:');
  });

  test.each([
    'http://fcm.googleapis.com/x',
    'https://fcm.googleapis.com:8443/x',
    'https://fcm.googleapis.com.other.test/x',
    'https://otherfcm.googleapis.com/x',
    'https://fcm.googleapis.com@other.test/x',
    'https://me:pw@fcm.googleapis.com/x',
    'https://other.test\\.fcm.googleapis.com/x',
    'https://other.test/#.fcm.googleapis.com',
    'https://127.0.0.1/x',
    'https://2130706433/x',
    'https://[::1]/x',
    'https://push.test/x',
    'https://sub.push.test:8443/x',
    'http://push.test:8443/x',
    'https://named.test:8443/x',
    'nonsense',
  ])('refuses %s', (endpoint) => {
    expect(() => guard.check(endpoint)).toThrow(/^endpoint: /);
  });

  test('wants every address public, unless the operator named the host', async () => {
    const url = new URL('https://push.test/');
    const passes = (addresses, isNamed = false) =>
      pushGuard(isNamed ? [url.host] : [], {
        resolve: async () => addresses.map((address) => ({ address, family: 0 })),
      })
        .addressesOf(url)
        .then(
          () => true,
          () => false,
        );
    const open = ['1.2.3.4', '2a00::1', '64:ff9b::102:304'];
    const closed = [
      '127.0.0.1',
      '0.0.0.0',
      '10.0.0.1',
      '172.16.0.1',
      '192.168.0.1',
      '169.254.0.1',
      '100.64.0.1',
    ];
    closed.push(
      '::1',
      '::',
      'fe80::1',
      'fd00::1',
      '::ffff:10.0.0.1',
      '64:ff9b::a00:1',
      '2002:a00:1::',
    );
    expect(await passes(open)).toBe(true);
    for (const address of closed)
      expect([address, await passes([...open, address])]).toEqual([address, false]);
    expect(await passes(closed, true)).toBe(true);
  });

  test('stops the connection itself', async () => {
    const service = await startPushService();
    const { endpoint, keys } = service.addDevice().subscription;
    const send = (hosts) => {
      const outbound = pushGuard(hosts, service.network);
      defer(() => outbound.close());
      const courier = new Courier(
        Buffer.alloc(32, 1),
        () => 'http://localhost',
        outbound,
        systemClock,
      );
      return courier.send({ endpoint, ...keys }, { payload: '{}' });
    };
    expect(await send([])).toMatchObject({ isRefused: true });
    expect(service.connections).toBe(0);
    expect(await send([service.host])).toEqual({ status: 201 });
  });
});

test.each(['a', '"', '\u0001', '語', '👨‍👩‍👧', '😀', 'e\u0301'])(
  'a long text of %j is cut to fit',
  (letter) => {
    const text = `x${letter.repeat(5000)}`;
    const message = {
      id: 'i'.repeat(28),
      author: { id: 'U', name: 'ann' },
      displayName: text,
      text,
    };
    for (const maxBytes of [PAYLOAD_BYTES, 500]) {
      const { payload } = parcelOf(message, { id: 'C', name: 'general' }, { maxBytes });
      expect(Buffer.byteLength(payload)).toBeLessThanOrEqual(maxBytes);
      expect(JSON.parse(payload).body).toMatch(/^x[^\p{Cs}]+…$/u);
    }
  },
);

test('a failing device backs off, keeps its latest pushes in order, and holds up no other', async () => {
  vi.useFakeTimers();
  defer(() => void vi.useRealTimers());
  const after = (ms, task) => {
    const timer = setTimeout(task, ms);
    return () => clearTimeout(timer);
  };
  const lanes = new Lanes({ after, soon: (task) => after(0, task) });
  const [tries, sent] = [[], []];
  const startMs = Date.now();
  let isDown = true;
  const errand = (name) => async () => {
    if (!isDown) return void sent.push(name);
    tries.push(Math.round((Date.now() - startMs) / 1000));
    return 0;
  };
  lanes.add('phone', 'service', errand('first'));
  await vi.advanceTimersByTimeAsync(130_000);
  expect(tries).toEqual([0, 1, 3, 7, 15, 31, 63, 123]);

  isDown = false;
  const names = Array.from({ length: LIMITS.pushesWaiting }, (_, index) => index);
  for (const name of names) lanes.add('phone', 'service', errand(name));
  lanes.add('laptop', 'service', errand('other'));
  await vi.advanceTimersByTimeAsync(60_000);
  expect(sent).toEqual(['other', ...names]);
});

test('a person is active until their last page says otherwise, or falls silent', () => {
  let nowMs = 0;
  const clock = { wallMs: () => nowMs, monotonicMs: () => nowMs };
  const logger = pino({ level: 'silent' });
  const topics = new Topics(() => {}, logger);
  const there = new News({ topics }, clock);
  const here = new News(
    { topics: new Topics((text) => topics.receive(text, 'origin'), logger) },
    clock,
  );
  const seen = () => [here.isActive('ann'), there.isActive('ann')];
  const [tab, phone] = [{}, {}];
  here.setActive('ann', tab, true);
  here.setActive('ann', phone, true);
  here.setActive('ann', tab, false);
  expect(seen()).toEqual([true, true]);
  here.setActive('ann', phone, false);
  expect(seen()).toEqual([false, false]);
  here.setActive('ann', tab, true);
  nowMs += 25_000;
  expect(seen()).toEqual([false, false]);
});
