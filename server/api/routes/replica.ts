import { z } from 'zod';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { emptyResponseSchema, healthResponseSchema } from '../../../shared/protocol/http.ts';
import { STREAM_PATH } from '../../../shared/protocol/paths.ts';
import { replicasResponseSchema } from '../../../shared/protocol/replicas.ts';
import { statusSchema } from '../../../shared/protocol/status.ts';
import type { Metrics } from '../metrics.ts';
import { RollCall } from '../roll-call.ts';
import type { ApiServices } from '../services.ts';
import type { Router } from './router.ts';

export function replicaRoutes(router: Router, services: ApiServices): void {
  const { replica, chat, acquaintances } = services;
  const rollCall = new RollCall(services);

  router.get(
    '/status',
    {
      schema: {
        operationId: 'getStatus',
        summary: "Get this replica's log, links, clock and warnings",
        response: { 200: statusSchema },
        refusals: ['forbidden'],
      },
    },
    ({ actor }) => {
      chat.access.requireMember(actor, "read a replica's status");
      const filesToFetch = chat.blobs.wanted || undefined;
      return { ...replica.status(), absent: acquaintances.absent(), filesToFetch };
    },
  );

  router.get(
    '/replicas',
    {
      schema: {
        operationId: 'listReplicas',
        summary: 'Ask every replica in reach for its lag, clock, disk and warnings (admin)',
        response: { 200: replicasResponseSchema },
        refusals: ['forbidden'],
      },
    },
    async ({ actor }) => {
      chat.access.requireAdmin(actor, 'list the replicas');
      return { replicas: await rollCall.take() };
    },
  );

  router.delete(
    '/replicas/:id',
    {
      schema: {
        operationId: 'forgetReplica',
        summary: 'Have this replica forget one that is absent (admin)',
        params: z.object({ id: z.string() }),
        response: { 200: emptyResponseSchema },
        refusals: ['forbidden', 'not_found'],
      },
    },
    ({ actor, params }) => {
      chat.access.requireAdmin(actor, 'forget a replica');
      if (acquaintances.forget(params.id)) return {};
      throw new Refusal('not_found', 'No absent replica has that ID');
    },
  );
}

/** Routes that take no cursor and give none. */
export function plainRoutes(router: Router, { chat }: ApiServices, { registry }: Metrics): void {
  router.get(
    '/healthz',
    {
      config: { anonymous: true },
      schema: {
        operationId: 'getHealth',
        summary: 'Check that the replica is serving',
        response: { 200: healthResponseSchema },
      },
    },
    () => ({ ok: true as const }),
  );

  router.get(
    '/metrics',
    {
      schema: {
        operationId: 'getMetrics',
        summary: 'Get metrics for Prometheus',
        response: { 200: { content: { 'text/plain': { schema: z.string() } } } },
      },
    },
    async ({ actor }, reply) => {
      chat.access.requireMember(actor, 'read metrics');
      return reply.type(registry.contentType).send(await registry.metrics());
    },
  );

  // An upgrade never comes here. This describes the stream, and answers a plain request for it.
  router.get(
    STREAM_PATH,
    {
      config: { anonymous: true },
      schema: {
        operationId: 'openStream',
        summary: 'Open the stream, a WebSocket',
        description:
          'Send `ClientFrame`s, a hello with your token first, and receive `ServerFrame`s.',
        response: { 101: z.null() },
        refusals: ['invalid_request'],
      },
    },
    () => {
      throw new Refusal(
        'invalid_request',
        'This is a WebSocket. A proxy in between must pass on the Upgrade header',
      );
    },
  );
}
