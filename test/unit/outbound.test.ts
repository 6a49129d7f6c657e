import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, test } from 'vitest';
import { Outbound } from '../../server/api/outbound.ts';
import { defer } from '../support/cleanup.ts';

const limits = { timeoutMs: 30_000, maxBytes: 10, redirects: 2 };

/** Every name leads to one server on loopback, of which the operator has named `named.test`. */
async function setUp(plainHttp = 'always') {
  const seen = [];
  const server = createServer((request, response) => {
    seen.push(request.headers.host.split(':')[0]);
    const query = new URL(request.url, 'http://x').searchParams;
    if (query.has('to')) response.writeHead(302, { location: query.get('to') || request.url });
    if (!query.has('stall')) response.end(query.get('say') ?? '');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const outbound = new Outbound(
    { field: 'url', flag: '--host', namedHosts: ['named.test'], plainHttp },
    { resolve: async () => [{ address: '127.0.0.1', family: 4 }] },
  );
  defer(() => {
    outbound.close();
    server.close().closeAllConnections();
  });
  return { outbound, seen, at: (host) => `http://${host}:${server.address().port}/` };
}

test('a private address is dialled only if it is named, after a redirect too', async () => {
  const { outbound, seen, at } = await setUp();
  for (const host of ['other.test', '127.0.0.1', '2130706433', '[::ffff:127.0.0.1]']) {
    for (const address of [at(host), `${at('named.test')}?to=${at(host)}`]) {
      await expect(outbound.request(address, limits)).rejects.toThrow(/not at a public .* --host/);
    }
  }
  expect(new Set(seen)).toEqual(new Set(['named.test']));
});

test('plain http can be kept for named hosts', async () => {
  const { outbound, at } = await setUp('if named');
  expect(() => outbound.check(at('other.test'))).toThrow(/not reached by https/);
  expect(outbound.check(at('named.test')).hostname).toBe('named.test');
});

test('size, redirects and time are bounded', async () => {
  const { outbound, seen, at } = await setUp();
  const get = (query, more?) => outbound.request(at('named.test') + query, { ...limits, ...more });
  expect(await get('?to=')).toMatchObject({ status: 302 });
  expect(seen).toHaveLength(3);
  const body = Buffer.from('0123456789');
  expect(await get('?to=/?say=0123456789')).toMatchObject({ status: 200, body, isWhole: true });
  expect(await get('?say=0123456789x')).toMatchObject({ body, isWhole: false });
  await expect(get('?stall', { timeoutMs: 50 })).rejects.toThrow(/no answer in 0.05 s/);
});
