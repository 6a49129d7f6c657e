import type { FastifyInstance, onRequestHookHandler } from 'fastify';
import { createHash, timingSafeEqual } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { z } from 'zod';
import { Refusal } from '../../shared/protocol/errors.ts';
import { logEventSchema } from '../../shared/protocol/event.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { uploadBody, withRawBodies } from '../api/http/upload-body.ts';
import { type Hash, hashSchema } from '../blobs/pieces.ts';
import type { EventLog } from '../store/event-log.ts';
import { CARRY_CALLS } from './carry-port.ts';
import type { OpenReplica } from './open-replica.ts';

const SCRUB_EVENTS_PER_TURN = 200;

const pageSchema = z.object({ events: z.array(logEventSchema).max(LIMITS.pageEvents) });

const callSchema = z.object({ given: z.array(z.unknown()) });

const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest();

/** The private half of `import`, `carry` and `verify --repair`. Not even an admin may write raw events. */
export function addOperatorRoutes(
  app: FastifyInstance,
  { replica, state, chat, carry }: OpenReplica,
  operatorToken: string,
): void {
  const expected = digestOf(`Bearer ${operatorToken}`);
  const onRequest: onRequestHookHandler = ({ headers }, _reply, done) => {
    if (timingSafeEqual(digestOf(headers.authorization ?? ''), expected)) done();
    else done(new Refusal('forbidden', 'Only the causeway command may use this route.'));
  };

  app.post<{ Body: { hash: Hash } }>(
    '/operator/files/check',
    { onRequest, schema: { hide: true, body: z.object({ hash: hashSchema }) } },
    async ({ body }) => ({ is: await chat.blobs.lacks(body.hash) }),
  );
  withRawBodies(app, (scope) => {
    scope.post('/operator/files', { onRequest, schema: { hide: true } }, async ({ raw }) => ({
      is: await chat.blobs.add(uploadBody(raw)),
    }));
  });
  app.post<{ Body: z.infer<typeof pageSchema> }>(
    '/operator/events',
    { onRequest, bodyLimit: LIMITS.peerFrameBytes, schema: { hide: true, body: pageSchema } },
    ({ body }) => ({ added: replica.merge(body.events) }),
  );
  for (const name of CARRY_CALLS) {
    app.post<{ Body: { given: unknown[] } }>(
      `/operator/carry/${name}`,
      { onRequest, bodyLimit: LIMITS.peerFrameBytes, schema: { hide: true, body: callSchema } },
      async ({ body }) => {
        const given = body.given.map((value) => value ?? undefined);
        return {
          result: (await Reflect.apply(carry[name].bind(carry), undefined, given)) as unknown,
        };
      },
    );
  }
  app.post('/operator/mend', { onRequest, schema: { hide: true } }, async () => {
    await scrubAll(replica.log);
    await replica.waitUntil(() => replica.log.damage.count('changed') === 0);
    return {};
  });
  app.post('/operator/rebuild', { onRequest, schema: { hide: true } }, () => {
    state.rebuild();
    return {};
  });
}

/** Looks for damage in the whole log, while the replica goes on serving. */
async function scrubAll(log: EventLog): Promise<void> {
  const end = log.count;
  for (let position = 0; position < end; await nextTurn()) {
    position = log.scrub(position, SCRUB_EVENTS_PER_TURN);
  }
}
