import type { FastifyError, FastifyPluginCallback, FastifyReply, FastifyRequest } from 'fastify';
import type { Refusal } from '../../shared/protocol/errors.ts';
import { frameworkRefusal, retryAfterSeconds } from '../api/http/errors.ts';
import { withRawBodies } from '../api/http/upload-body.ts';
import { asRefusal } from '../api/refusals.ts';
import type { ApiServices } from '../api/services.ts';
import type { SlackRoute } from './body.ts';
import { postReply, postWebhook, refuseWebhook, REPLIES_PATH } from './hooks.ts';
import { SOCKET_MODE_PATH, SocketMode } from './delivery/socket-mode.ts';
import { UploadUrls, UPLOADS_PATH } from './uploads.ts';
import { callMethod, refuseCall } from './web-api.ts';

/** Slack's Web API, incoming webhooks and Socket Mode, over the same commands as `/v1`. */
export const slackPlugin: FastifyPluginCallback<ApiServices> = (app, services, done) => {
  const socketMode = new SocketMode(services);
  const uploads = new UploadUrls(services);
  services.upgrades.route(SOCKET_MODE_PATH, (...upgrade) => socketMode.accept(...upgrade));
  app.addHook('preClose', (closed) => {
    socketMode.close();
    closed();
  });

  // Senders mislabel their bodies, so each is decoded by what it holds.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, parsed) => {
    parsed(null, body);
  });

  const answeringWith =
    (refuse: (reply: FastifyReply, refusal: Refusal) => void) =>
    (error: FastifyError, { routeOptions }: FastifyRequest, reply: FastifyReply): void => {
      const during = routeOptions.url ?? '';
      const refusal = frameworkRefusal(error) ?? asRefusal(error, services.logger, during);
      const seconds = retryAfterSeconds(refusal);
      refuse(seconds === undefined ? reply : reply.header('Retry-After', seconds), refusal);
    };

  app.route<SlackRoute>({
    method: ['GET', 'POST'],
    url: '/api/*',
    exposeHeadRoute: false,
    handler: (request, reply) => callMethod(services, { socketMode, uploads }, request, reply),
    errorHandler: answeringWith(refuseCall),
  });
  app.route<SlackRoute>({
    method: 'POST',
    url: '/hooks/*',
    handler: (request) => postWebhook(services, request),
    errorHandler: answeringWith(refuseWebhook),
  });
  app.route<SlackRoute>({
    method: 'POST',
    url: `${REPLIES_PATH}*`,
    handler: (request) => postReply(services, request),
    errorHandler: answeringWith(refuseWebhook),
  });
  withRawBodies(app, (scope) => {
    scope.route<SlackRoute>({
      method: 'POST',
      url: `${UPLOADS_PATH}*`,
      handler: ({ params, raw }) => uploads.receive(params['*'], raw),
      errorHandler: answeringWith(refuseWebhook),
    });
  });
  done();
};
