import { describe, expect, test } from 'vitest';
import { parseNatsUrl } from '../../server/transport/nats/url.ts';
import { parsePeerAddress } from '../../server/transport/peer-address.ts';

describe('a peer address', () => {
  test.each([
    ['chat.example:7700', 'ws://chat.example:7700'],
    [' WS://Chat.Example:7700/ \n', 'ws://chat.example:7700'],
    ['http://10.0.0.1:7700/', 'ws://10.0.0.1:7700'],
    ['https://chat.example:443/team//', 'wss://chat.example/team'],
    ['chat.example:80', 'ws://chat.example'],
    ['[::1]:7700', 'ws://[::1]:7700'],
    ['wss://chat.example/team/v1/peer', 'wss://chat.example/team'],
    ['http://localhost:7700/#/join/secret', 'ws://localhost:7700'],
  ])('%j is %s', (typed, address) => {
    expect(parsePeerAddress(typed)).toBe(address);
    expect(parsePeerAddress(address)).toBe(address);
  });

  test.each([
    ['', /write HOST:PORT/],
    ['7700', /write HOST:PORT/],
    ['chat.example', /write HOST:PORT/],
    ['chat.example:99999', /write HOST:PORT/],
    ['chat.example:0', /port must be/],
    ['nats://chat.example:4222', /scheme must be/],
    ['ws://chat.example:7700?a=1', /query/],
    ['ws://ann:secret@chat.example', /^(?!.*secret).*user or password/],
  ])('%j is refused', (typed, reason) => {
    expect(() => parsePeerAddress(typed)).toThrow(reason);
  });
});

describe('a NATS URL', () => {
  test.each([
    ['nats://bus', {}],
    ['nats://token@bus', { token: 'token' }],
    ['nats://ann:p%40ss@bus', { user: 'ann', pass: 'p@ss' }],
    ['ann:a,b/c#d@e:100%@bus:4222/', { user: 'ann', pass: 'a,b/c#d@e:100%' }],
  ])('%s', (url, credentials) => {
    const servers = [{ host: 'bus', port: 4222 }];
    expect(parseNatsUrl(url)).toEqual({ servers, credentials, requiresTls: false });
  });

  test('may list a cluster', () => {
    expect(parseNatsUrl('tls://t@a:1, tls://t@[::1]:2,c')).toEqual({
      servers: [
        { host: 'a', port: 1 },
        { host: '::1', port: 2 },
        { host: 'c', port: 4222 },
      ],
      credentials: { token: 't' },
      requiresTls: true,
    });
  });

  test.each(['', 'http://ann:secret@bus', 'nats://ann:secret', 'nats://secret@bus:0'])(
    '%j is refused without being quoted',
    (url) => expect(() => parseNatsUrl(url)).toThrow(/^(?!.*secret)The NATS URL is not valid/),
  );
});
