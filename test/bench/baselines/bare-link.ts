// One end of a peer link with nothing behind it. A request makes it take that many bytes from another.
import { createServer } from 'node:http';
import { pino } from 'pino';
import { WebSocketTransport } from '../../../server/transport/websocket-transport.ts';

const FRAME = Buffer.alloc(256 * 1024);
const FRAMES_IN_FLIGHT = 8;

const transport = new WebSocketTransport({
  secret: Buffer.alloc(32),
  logger: pino({ enabled: false }),
});

const server = createServer(async (request, response) => {
  const query = new URLSearchParams(request.url!.slice(2));
  let left = Math.ceil(Number(query.get('bytes')) / FRAME.length);
  let link;
  await transport.dial(query.get('from')!, (opened) => {
    link = opened;
    const received = () => {
      if (--left >= FRAMES_IN_FLIGHT) link.send('more');
      if (left === 0) response.end(String(performance.now() - startMs));
    };
    return { received, closed() {} };
  });
  const startMs = performance.now();
  for (let count = 0; count < FRAMES_IN_FLIGHT; count++) link.send('more');
});

server.on('upgrade', (request, socket, head) =>
  transport.accept(request, socket, head, (link) => ({
    received: () => link.send(FRAME),
    closed() {},
  })),
);
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
