import { Readable } from 'node:stream';
import { create as contentDisposition } from 'content-disposition';
import type { FastifyReply } from 'fastify';
import {
  auditFilterSchema,
  auditPageSchema,
  auditQuerySchema,
} from '../../../../shared/protocol/audit.ts';
import type { ApiServices } from '../../services.ts';
import { channelParams, type Router } from '../router.ts';
import { auditCsv } from './csv.ts';
import { transcript } from './transcript.ts';

export function auditRoutes(router: Router, services: ApiServices): void {
  const { chat, gate, turns, replica } = services;

  /** Each piece is made only when the client has read the last, and in its turn among long answers. */
  function sendFile(
    reply: FastifyReply,
    name: string,
    type: string,
    pieces: Iterator<string> | AsyncIterator<string>,
  ): FastifyReply {
    const body = new Readable({
      read() {
        turns.later(() => {
          if (body.destroyed) return;
          new Promise<IteratorResult<string>>((resolve) => resolve(pieces.next())).then(
            (piece) => body.push(piece.done ? null : piece.value),
            // The status has gone, so a cut connection is the only way left to say it.
            (error: Error) => body.destroy(error),
          );
        });
      },
      destroy(error, done) {
        void Promise.allSettled([pieces.return?.()]).then(() => done(error));
      },
    });
    const fallback = name.replace(/[^ -~]|%/gu, '_');
    return reply
      .type(`${type}; charset=utf-8`)
      .header('Content-Disposition', contentDisposition(name, { fallback }))
      .send(body);
  }

  router.get(
    '/audit',
    {
      schema: {
        operationId: 'listAudit',
        summary: 'Get a page of the audit log (admin)',
        querystring: auditQuerySchema,
        response: { 200: auditPageSchema },
        refusals: ['forbidden', 'user_not_found'],
      },
    },
    ({ actor, query }) => chat.audit.page(actor, query),
  );

  router.get(
    '/audit.csv',
    {
      schema: {
        operationId: 'saveAudit',
        summary: 'Save the audit log as CSV (admin)',
        querystring: auditFilterSchema,
        binary: { responses: { 200: 'The entries, newest first' } },
        refusals: ['forbidden', 'user_not_found'],
      },
    },
    ({ actor, query }, reply) => {
      gate.charge(actor);
      return sendFile(reply, 'audit.csv', 'text/csv', auditCsv(chat, actor, query));
    },
  );

  router.get(
    '/channels/:channel/transcript',
    {
      schema: {
        operationId: 'saveTranscript',
        summary: 'Save a channel that you may read, with its threads and files (admin)',
        params: channelParams,
        binary: { responses: { 200: 'One HTML file that needs nothing else' } },
        refusals: ['forbidden'],
      },
    },
    ({ actor, params }, reply) => {
      const channel = chat.channels.get(actor, params.channel);
      chat.access.requireAdmin(actor, 'save a channel');
      gate.charge(actor);
      const pieces = transcript(chat, actor, channel, replica.nowMs());
      return sendFile(reply, `${channel.name || 'conversation'}.html`, 'text/html', pieces);
    },
  );
}
