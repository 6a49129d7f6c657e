// The floor behind bare Fastify: no token, no validation, no headers.
import Fastify from 'fastify';
import type { Post } from '../workload.ts';
import { openFloorStore } from './floor-store.ts';

const { insert, transaction } = openFloorStore(process.argv[2]);
const queued: { post: Post; answer: (id: unknown) => void }[] = [];
const storeQueued = transaction(() => queued.map(({ post }) => insert(post)));

function commit() {
  const ids = storeQueued();
  queued.splice(0).forEach(({ answer }, index) => answer(ids[index]));
}

const app = Fastify();
app.post<{ Params: Post; Body: Post }>('/v1/channels/:channel/messages', async (request, reply) => {
  const post = { ...request.body, channel: request.params.channel };
  if (queued.length === 0) setImmediate(commit);
  const id = await new Promise((answer) => queued.push({ post, answer }));
  return reply.code(201).send({ id });
});
console.log(await app.listen({ host: '127.0.0.1', port: 0 }));
