// The least that a durable chat server can do: parse, insert, fsync once a tick, acknowledge.
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Post } from '../workload.ts';

const db = new Database(join(process.argv[2], 'floor.db'));
db.pragma('journal_mode = WAL');
db.pragma('synchronous = FULL');
db.exec('CREATE TABLE posts (id INTEGER PRIMARY KEY, key TEXT, channel TEXT, text TEXT)');
const insert = db.prepare('INSERT INTO posts (key, channel, text) VALUES (?, ?, ?)');

const queued = new Map<WebSocket, Post[]>();

const storeQueued = db.transaction(() =>
  [...queued].map(([socket, posts]) => ({
    socket,
    acks: posts.map(({ key, channel, text }) => ({
      key,
      id: insert.run(key, channel, text).lastInsertRowid,
    })),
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
