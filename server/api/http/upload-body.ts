import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';

const uploading = new WeakSet<Duplex>();

/** An upload may take as long as it likes, so the server's limit on a whole request is not for it. */
export function isUploading(socket: Duplex): boolean {
  return uploading.has(socket);
}

/** Adds routes whose bodies are left unread, whatever they say that they are. */
export function withRawBodies(
  app: FastifyInstance,
  addRoutes: (scope: FastifyInstance) => void,
): void {
  void app.register((scope, _options, done) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', (_request, _body, parsed) => parsed(null));
    scope.addHook('onRequest', ({ raw }, _reply, next) => {
      delete raw.headers['content-type'];
      next();
    });
    addRoutes(scope);
    done();
  });
}

export function declaredLength({ headers }: IncomingMessage): number | undefined {
  return headers['content-length'] === undefined ? undefined : Number(headers['content-length']);
}

/** A request's body, which has to keep coming but has no deadline. */
export async function* uploadBody(request: IncomingMessage): AsyncGenerator<Buffer> {
  const { socket } = request;
  const hangUp = (): void => void socket.destroy();
  const silence = setTimeout(hangUp, LIMITS.requestTimeoutMs);
  uploading.add(socket);
  try {
    for await (const chunk of request.iterator({ destroyOnReturn: false })) {
      silence.refresh();
      yield chunk as Buffer;
    }
  } catch {
    throw new Refusal('invalid_request', 'The upload broke off');
  } finally {
    uploading.delete(socket);
    // A client that is still sending hears its refusal only if the rest is read.
    if (request.complete || request.destroyed) clearTimeout(silence);
    else request.once('close', () => clearTimeout(silence));
    silence.unref();
    request.resume();
  }
}
