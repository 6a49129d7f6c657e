import type { FastifyInstance } from 'fastify';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { carryCursors, requireToken } from '../routes/hooks.ts';
import type { ApiServices } from '../services.ts';

const MCP_PATH = '/mcp';

/**
 * MCP over Streamable HTTP. There are no sessions, so any replica answers any request. A request
 * needs a bearer token and no cookie counts, so its `Origin` need not be checked.
 */
export function mcpRoutes(scope: FastifyInstance, services: ApiServices): void {
  requireToken(scope, services);
  carryCursors(scope, services);

  // Each tool that writes is charged for itself.
  scope.post(MCP_PATH, { config: { readOnly: true } }, async (request, reply) => {
    const { actor, patience, body, headers } = request;
    if (actor.kind !== 'user') throw new Refusal('forbidden', 'MCP is for a person or a bot');
    // No limit on one answer would hold for a batch of them.
    if (Array.isArray(body)) throw new Refusal('invalid_request', 'Send one request at a time');
    // The SDK is as large as the rest of the server, and most replicas never need it.
    const { answerMcp } = await import('./server.ts');
    const caller = { ...services, actor, patience, secret: headers.authorization ?? '' };
    const response = await answerMcp(caller, headers, body);
    return reply
      .code(response.status)
      .type(response.headers.get('content-type') ?? 'application/json')
      .send(Buffer.from(await response.arrayBuffer()));
  });

  // This is how a client learns that there is no stream to open, and no session to end.
  scope.route({
    method: ['GET', 'DELETE'],
    url: MCP_PATH,
    config: { anonymous: true },
    handler: (_request, reply) =>
      reply
        .code(405)
        .header('Allow', 'POST')
        .send({ jsonrpc: '2.0', id: null, error: { code: -32000, message: 'Use POST' } }),
  });
}
