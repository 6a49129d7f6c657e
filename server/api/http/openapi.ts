import swagger from '@fastify/swagger';
import Fastify, { type FastifySchema, type RouteOptions } from 'fastify';
import {
  createJsonSchemaTransform,
  createJsonSchemaTransformObject,
} from 'fastify-type-provider-zod';
import { z } from 'zod';
import { credentialSchema, userSchema } from '../../../shared/protocol/accounts.ts';
import { unreadSchema } from '../../../shared/protocol/attention.ts';
import { channelSchema } from '../../../shared/protocol/channels.ts';
import {
  ERROR_STATUS,
  type ErrorCode,
  errorResponseSchema,
} from '../../../shared/protocol/errors.ts';
import { fileSchema } from '../../../shared/protocol/files.ts';
import { AFTER_HEADER, CURSOR_HEADER } from '../../../shared/protocol/http.ts';
import { cardSchema, messageSchema } from '../../../shared/protocol/messages.ts';
import { statusSchema } from '../../../shared/protocol/status.ts';
import * as stream from '../../../shared/protocol/stream.ts';
import { packageVersion } from '../../package-root.ts';
import { isWrite } from '../routes/router.ts';
import { ZOD_COMPILERS } from './input.ts';

const NAMED_SCHEMAS = {
  Card: cardSchema,
  Channel: channelSchema,
  Credential: credentialSchema,
  File: fileSchema,
  Message: messageSchema,
  Unread: unreadSchema,
  User: userSchema,
  Status: statusSchema,
  ClientFrame: stream.clientFrameSchema,
  ServerFrame: stream.serverFrameSchema,
  StreamEvent: stream.streamEventSchema,
  Error: errorResponseSchema,
};

type OpenApiDocument = { components: { schemas: Record<string, object> } };

const SUCCESSES: Record<string, string> = {
  101: 'The stream is open',
  200: 'Success',
  201: 'Created',
  202: 'Stored here, but the wait for `copies` or `commitWait` ran out',
};

const afterHeaderSchema = z.object({
  [AFTER_HEADER]: z.string().optional().describe('Cursors whose past the answer must follow'),
});
const CURSOR_HEADERS = {
  [CURSOR_HEADER]: { type: 'string', description: 'Covers all that this answer shows' },
};
const ANY_BYTES = { '*/*': { schema: { type: 'string', format: 'binary' } } };
const RETRY_HEADERS = { 'Retry-After': { type: 'integer', description: 'Seconds to wait' } };

/** The plugin must see routes as they are added, so they are added again to an app that never listens. */
export async function describeRoutes(
  routes: readonly RouteOptions[],
  basePath: string,
): Promise<object> {
  const app = Fastify({ ...ZOD_COMPILERS, exposeHeadRoutes: false });
  const schemaRegistry = z.registry<{ id?: string }>();
  for (const [id, schema] of Object.entries(NAMED_SCHEMAS)) schemaRegistry.add(schema, { id });
  const options = { schemaRegistry, zodToJsonConfig: { override: adjustSchema } };
  const toJsonSchema = createJsonSchemaTransform(options);
  const addNamedSchemas = createJsonSchemaTransformObject(options);

  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: {
        title: 'Causeway',
        description: 'Team chat on equal replicas. Any replica answers any request.',
        version: packageVersion(),
        license: { name: 'MIT', identifier: 'MIT' },
      },
      servers: [{ url: basePath || '/' }],
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
    },
    transform(document) {
      const { url, route } = document;
      const headers = route.config?.causal ? afterHeaderSchema : undefined;
      const { schema } = toJsonSchema({ ...document, schema: { ...route.schema, headers } });
      return { url, schema: completed(schema, route) };
    },
    transformObject(document) {
      const { components, ...rest } = addNamedSchemas(document) as OpenApiDocument;
      // Each named schema is given a twin for use in requests, and only a form's cards need one.
      const schemas = Object.entries(components.schemas).filter(
        ([id]) => id in NAMED_SCHEMAS || id === 'CardInput',
      );
      return { ...rest, components: { ...components, schemas: Object.fromEntries(schemas) } };
    },
  });

  for (const { method, url, schema, config } of routes) {
    if (schema?.operationId) app.route({ method, url, schema, config, handler: () => undefined });
  }
  await app.ready();
  return app.swagger();
}

const adjustSchema: z.core.ToJSONSchemaParams['override'] = ({ zodSchema, jsonSchema }) => {
  // Descriptions are in zod's own registry, which ours stands in for.
  Object.assign(jsonSchema, z.globalRegistry.get(zodSchema));
  // A later version may add fields, and a generated client must not refuse them.
  if (jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
};

/** Adds what the hooks do to every route: tokens, cursors and refusals. */
function completed(schema: FastifySchema, route: RouteOptions): FastifySchema {
  const response: Record<string, object> = {};
  for (const [status, body] of Object.entries((schema.response ?? {}) as typeof response)) {
    const headers = route.config?.causal ? CURSOR_HEADERS : undefined;
    response[status] = { 'x-response-description': SUCCESSES[status], headers, ...body };
  }
  const { body, responses = {} } = route.schema?.binary ?? {};
  for (const [status, description] of Object.entries(responses)) {
    response[status] = { description, content: ANY_BYTES };
  }
  const codesByStatus = new Map<number, ErrorCode[]>();
  for (const code of refusalsOf(route)) {
    const status = ERROR_STATUS[code];
    codesByStatus.set(status, [...(codesByStatus.get(status) ?? []), code]);
  }
  for (const [status, codes] of codesByStatus) {
    response[status] = {
      description: codes.map((code) => `\`${code}\``).join(', '),
      headers: status === 429 || status === 503 ? RETRY_HEADERS : undefined,
      content: { 'application/json': { schema: { $ref: '#/components/schemas/Error' } } },
    };
  }
  return {
    ...schema,
    ...(body && { body: { description: body, content: ANY_BYTES } }),
    response,
    security: route.config?.anonymous ? [] : [{ token: [] }],
  };
}

/** Every refusal that a route can give: those that its shape implies, and those that it names. */
function refusalsOf({ method, url, config, schema = {} }: RouteOptions): Set<ErrorCode> {
  const { body, params, querystring, refusals = [] } = schema;
  const implied: [applies: unknown, codes: readonly ErrorCode[]][] = [
    [body ?? params ?? querystring, ['invalid_request']],
    [body, ['invalid_json', 'too_large', 'unsupported_media_type']],
    [config?.causal, ['invalid_cursor', 'replica_behind', 'overloaded']],
    [!config?.anonymous, ['missing_token', 'invalid_token', 'token_revoked']],
    [!config?.anonymous, ['account_deactivated', 'replica_behind']],
    [isWrite(method, config), ['forbidden', 'rate_limited', 'storage_failed']],
    [url.includes('/:channel'), ['channel_not_found']],
    [url.includes('/:user'), ['user_not_found']],
    [url.includes('/messages/:id'), ['message_not_found']],
  ];
  const codes = implied.flatMap(([applies, codes]) => (applies ? codes : []));
  return new Set([...codes, ...refusals, 'stopping']);
}
