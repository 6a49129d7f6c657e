import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { FastifyError, FastifyInstance, FastifyReply } from 'fastify';
import { ERROR_STATUS, Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Logger } from '../../replica/ports.ts';
import { asRefusal, retryAfterMs } from '../refusals.ts';
import { isUploading } from './upload-body.ts';

/** Gives every error one shape, whether it is ours, Fastify's or an unknown route. */
export function answerErrors(app: FastifyInstance, logger: Logger): void {
  app.setErrorHandler((error: FastifyError, { method, routeOptions }, reply) => {
    // The route's pattern is logged and not the URL, which may hold a secret or a search.
    const during = `${method} ${routeOptions.url}`;
    refuse(reply, frameworkRefusal(error) ?? asRefusal(error, logger, during));
  });
  app.addHook('onSend', (_request, reply, _payload, done) => {
    // Fastify would hang up on a client that is still sending, which then sees only a reset.
    if (reply.statusCode === ERROR_STATUS.too_large) reply.removeHeader('connection');
    done();
  });
  app.setNotFoundHandler(({ method, url }, reply) => {
    const [path] = url.split('?', 1);
    refuse(reply, new Refusal('not_found', `There is no route for ${method} ${path}`));
  });
}

/** For a URL that the router could not read, which reaches no error handler. */
export function answerBadUrl(error: FastifyError, _request: unknown, reply: FastifyReply): void {
  const cause =
    error.code === 'FST_ERR_MAX_PARAM_LENGTH'
      ? 'A part of the path is longer than any name or ID'
      : 'The path is not valid percent-encoded UTF-8';
  refuse(reply, new Refusal('invalid_request', cause));
}

/** For bytes that Node could not read as a request. */
export function answerBadHttp(error: NodeJS.ErrnoException, socket: Duplex): void {
  if (!socket.writable || error.code === 'ECONNRESET') socket.destroy();
  else if (error.code === 'HPE_HEADER_OVERFLOW') {
    refuseOnSocket(socket, new Refusal('too_large', 'The URL and headers are too large'));
  } else if (error.code === 'ERR_HTTP_REQUEST_TIMEOUT') {
    if (isUploading(socket)) return;
    refuseOnSocket(socket, new Refusal('request_timeout', 'The request took too long to arrive'));
  } else {
    refuseOnSocket(socket, new Refusal('invalid_request', `This is not HTTP: ${error.message}`));
  }
}

export function refuseOnSocket(socket: Duplex, refusal: Refusal): void {
  const { status, headers, body } = render(refusal);
  const lines = Object.entries({ ...headers, 'Content-Length': Buffer.byteLength(body) })
    .map(([name, value]) => `${name}: ${value}\r\n`)
    .join('');
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${lines}Connection: close\r\n`;
  socket.end(`${head}\r\n${body}`, () => socket.destroy());
}

export function retryAfterSeconds(refusal: Refusal): number | undefined {
  const waitMs = retryAfterMs(refusal);
  return waitMs === undefined ? undefined : Math.max(1, Math.ceil(waitMs / 1000));
}

function refuse(reply: FastifyReply, refusal: Refusal): void {
  const { status, headers, body } = render(refusal);
  void reply.code(status).headers(headers).send(body);
}

function render(refusal: Refusal): {
  status: number;
  headers: Record<string, string | number>;
  body: string;
} {
  const { code, message } = refusal;
  const status = ERROR_STATUS[code];
  const retryAfter = retryAfterSeconds(refusal);
  return {
    status,
    headers: {
      'Content-Type': 'application/json; charset=utf-8',
      'Cache-Control': 'no-store',
      ...(status === 401 && { 'WWW-Authenticate': 'Bearer' }),
      ...(retryAfter !== undefined && { 'Retry-After': retryAfter }),
    },
    body: JSON.stringify({ error: { code, message } }),
  };
}

export function frameworkRefusal(error: FastifyError): Refusal | undefined {
  if (error instanceof Refusal) return error;
  switch (error.statusCode) {
    case 403:
    case 404:
      return new Refusal('not_found', 'There is no such file');
    case 413:
      return new Refusal('too_large', `A body may be at most ${LIMITS.bodyBytes} bytes`);
    case 415:
      return new Refusal('unsupported_media_type', 'Send Content-Type: application/json');
    default:
      return (error.statusCode ?? 500) < 500
        ? new Refusal('invalid_request', error.message)
        : undefined;
  }
}
