// A Socket.IO chat room, on WebSockets alone and uncompressed. It stores nothing.
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Server } from 'socket.io';
import type { Post } from '../workload.ts';

const http = createServer();
const io = new Server(http, { transports: ['websocket'], serveClient: false });

io.on('connection', (socket) => {
  socket.join(socket.handshake.auth.channels);
  socket.on('post', (post: Post) => io.to(post.channel).emit('message', post));
});

http.listen(0, '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${(http.address() as AddressInfo).port}`);
});
