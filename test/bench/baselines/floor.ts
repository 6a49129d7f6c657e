// The least that a durable chat server can do: parse, insert, fsync once a tick, acknowledge.
import type { AddressInfo } from 'node:net';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Post } from '../workload.ts';
import { openFloorStore } from './floor-store.ts';

const { insert, transaction } = openFloorStore(process.argv[2]);
const queued = new Map<WebSocket, Post[]>();

const storeQueued = transaction(() =>
  [...queued].map(([socket, posts]) => ({
    socket,
    acks: posts.map((post) => ({ key: post.key, id: insert(post) })),
  })),
);

function commit() {
  for (const { socket, acks } of storeQueued()) socket.send(JSON.stringify({ type: 'acks', acks }));
  queued.clear();
}

const server = new WebSocketServer({ host: '127.0.0.1', port: 0 }, () => {
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
});
server.on('connection', (socket) => {
  socket.on('message', (data) => {
    const frame = JSON.parse(String(data));
    if (frame.type === 'hello') return socket.send('{"type":"ready"}');
    if (queued.size === 0) setImmediate(commit);
    if (!queued.has(socket)) queued.set(socket, []);
    queued.get(socket)!.push(frame);
  });
});
