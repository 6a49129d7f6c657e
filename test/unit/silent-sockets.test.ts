import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect, type AddressInfo } from 'node:net';
import { expect, test } from 'vitest';
import { limitSilentSockets } from '../../server/api/http/silent-sockets.ts';
import { defer } from '../support/cleanup.ts';

test('past the limit the oldest silent connection goes, and none that has spoken', async () => {
  const server = createServer((_request, response) => response.end());
  limitSilentSockets(server, 2);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  defer(() => server.close().closeAllConnections());
  const open = async () => {
    const socket = connect((server.address() as AddressInfo).port, '127.0.0.1');
    await once(server, 'connection');
    return socket.resume();
  };
  const ask = async (socket) => {
    socket.write('GET / HTTP/1.1\r\nHost: localhost\r\n\r\n');
    return String(await once(socket, 'data'));
  };

  const client = await open();
  await ask(client);
  const [oldest, ...others] = [await open(), await open(), await open()];
  await once(oldest, 'close');
  for (const socket of [client, ...others]) expect(await ask(socket)).toMatch(/^HTTP\/1.1 200/);
});
