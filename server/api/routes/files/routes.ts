import { z } from 'zod';
import {
  fileLimitsSchema,
  fileNameSchema,
  fileResponseSchema,
  fileStatesRequestSchema,
  fileStatesResponseSchema,
} from '../../../../shared/protocol/files.ts';
import { emptyResponseSchema } from '../../../../shared/protocol/http.ts';
import { LIMITS } from '../../../../shared/protocol/limits.ts';
import { pageQuerySchema, pageResponseSchema } from '../../../../shared/protocol/messages.ts';
import { declaredLength, uploadBody, withRawBodies } from '../../http/upload-body.ts';
import type { ApiServices } from '../../services.ts';
import { sendInSlices } from '../../slices.ts';
import { channelParams, idParams, type Router } from '../router.ts';
import { DownloadPlaces, sendFile, sendThumbnail } from './send-file.ts';

const fetchQuery = z.object({
  wait: z.stringbool().default(true).describe('Whether to wait for bytes that are on their way'),
  download: z.stringbool().default(false).describe('Have a browser save it, and not show it'),
});
const signedQuery = fetchQuery.extend({ ticket: z.string().default('') });

const BYTES = { 200: 'The bytes', 206: 'The bytes that `Range` asked for' };
const UNSIGNED = ['forbidden', 'url_expired', 'file_not_found'] as const;

export function fileRoutes(router: Router, services: ApiServices): void {
  const { files, downloads, history } = services.chat;
  const places = new DownloadPlaces(services.replica.clock);
  withRawBodies(router, (scope) => uploadRoute(scope.withTypeProvider(), services));

  router.get(
    '/files/:id',
    {
      schema: {
        operationId: 'getFile',
        summary: "A file's bytes",
        params: idParams,
        querystring: fetchQuery,
        binary: { responses: BYTES },
        refusals: ['file_not_found', 'invalid_range'],
      },
    },
    async (request, reply) => {
      const { actor, params, query, patience } = request;
      const leftMs = (): number => (query.wait ? patience.leftMs() : 0);
      await downloads.waitFor(params.id, leftMs());
      const file = downloads.find(actor, params.id);
      return sendFile(request, reply, { ...query, downloads, places, file, waitMs: leftMs() });
    },
  );

  for (const part of ['bytes', 'thumbnail'] as const) {
    const isWhole = part === 'bytes';
    router.get(
      `/files/:id/${part}`,
      {
        config: { anonymous: true },
        schema: {
          operationId: isWhole ? 'getSignedFile' : 'getSignedThumbnail',
          summary: `What a file's \`${isWhole ? 'url' : 'thumbnailUrl'}\` leads to`,
          params: idParams,
          querystring: signedQuery,
          binary: { responses: isWhole ? BYTES : { 200: 'A WebP picture' } },
          refusals: [...UNSIGNED, isWhole ? 'invalid_range' : 'not_found'],
        },
      },
      async (request, reply) => {
        const { params, query, patience } = request;
        const leftMs = (): number => (query.wait ? patience.leftMs() : 0);
        const file = await downloads.redeem(params.id, query.ticket, leftMs());
        const sending = { ...query, downloads, places, file, waitMs: leftMs() };
        return isWhole ? sendFile(request, reply, sending) : sendThumbnail(reply, sending);
      },
    );
  }

  router.delete(
    '/files/:id',
    {
      schema: {
        operationId: 'discardUpload',
        summary: 'Give up a file that you have uploaded and not posted',
        params: idParams,
        response: { 200: emptyResponseSchema },
        refusals: ['file_not_found'],
      },
    },
    async ({ actor, params, patience }) => {
      await downloads.waitFor(params.id, patience.leftMs());
      await files.discard(actor, params.id);
      return {};
    },
  );

  router.post(
    '/files/states',
    {
      config: { readOnly: true },
      schema: {
        operationId: 'getFileStates',
        summary: 'New URLs for files, and whether their bytes have reached this replica',
        body: fileStatesRequestSchema,
        response: { 200: fileStatesResponseSchema },
      },
    },
    ({ actor, body }) => ({ states: downloads.states(actor, body.ids) }),
  );

  router.get(
    '/files/limits',
    {
      schema: {
        operationId: 'getFileLimits',
        summary: 'What this replica takes',
        response: { 200: fileLimitsSchema },
      },
    },
    () => ({
      bytes: files.maxBytes,
      perMessage: LIMITS.filesPerMessage,
      pixels: LIMITS.picturePixels,
    }),
  );

  router.get(
    '/channels/:channel/files',
    {
      schema: {
        operationId: 'listFiles',
        summary: "A channel's messages that have files, replies included",
        params: channelParams,
        querystring: pageQuerySchema.omit({ after: true }),
        response: { 200: pageResponseSchema },
      },
    },
    ({ actor, params, query: { limit, before } }, reply) => {
      const posts = downloads.postsIn(actor, params.channel, limit + 1, before);
      const messages = history.messages(actor, posts.slice(0, limit).reverse());
      return sendInSlices(reply, services, { messages, hasMore: posts.length > limit });
    },
  );
}

function uploadRoute(scope: Router, { chat }: ApiServices): void {
  scope.post(
    '/files',
    {
      schema: {
        operationId: 'uploadFile',
        summary: 'Upload a file, to name in a post',
        querystring: z.object({ name: fileNameSchema }),
        binary: { body: 'The bytes, under any content type or none' },
        response: { 201: fileResponseSchema },
        refusals: ['too_large'],
      },
    },
    async ({ actor, query: { name }, raw }, reply) => {
      const upload = { name, body: uploadBody(raw), declaredBytes: declaredLength(raw) };
      const file = await chat.files.upload(actor, upload);
      return reply.code(201).send({ file });
    },
  );
}
