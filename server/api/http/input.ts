import type { FastifyInstance, FastifyRequest, FastifyServerOptions } from 'fastify';
import { z } from 'zod';
import { Refusal, describeIssue } from '../../../shared/protocol/errors.ts';
import { parseJson, withoutNulls } from '../json.ts';

/** No label at all, and the one that `curl -d` gives to anything, are read as JSON too. */
const JSON_TYPES = /^(application\/(json|[\w.-]+\+json|x-www-form-urlencoded)\s*(;|$)|$)/i;

/** Reads bodies as JSON. */
export function readInput(app: FastifyInstance): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (request, body, done) => {
    try {
      done(null, readBody(request, body));
    } catch (error) {
      done(error as Error);
    }
  });
}

function validatorOf({ schema }: { schema: z.ZodType }): (input: unknown) => object {
  const read = readerOf(schema);
  return (input) => {
    try {
      return { value: read(input) };
    } catch (error) {
      return { error };
    }
  };
}

/** Every Fastify here is given these: the bundle leaves out its own, which are slow to load. */
export const ZOD_COMPILERS = {
  schemaController: {
    compilersFactory: {
      buildValidator: () => validatorOf,
      buildSerializer: () => (route: { schema: z.ZodType }) => writerOf(route.schema),
    },
  },
} as unknown as Pick<FastifyServerOptions, 'schemaController'>;

/** Compiled at first use, so that a start does not pay for every route. */
export function readerOf(schema: z.ZodType): (input: unknown) => unknown {
  let route: { compiled: z.ZodType; nullable: string[] } | undefined;
  return (input) => {
    route ??= { compiled: z.compile(schema), nullable: nullableFields(schema) };
    // An absent body is an empty one: then either all is optional, or the error names a field.
    const { data, error } = route.compiled.safeParse(withoutNulls(input ?? {}, route.nullable));
    if (error) throw new Refusal('invalid_request', describeIssue(error));
    return data;
  };
}

/** An answer passes through its schema, which leaves out any field that the API does not name. */
export function writerOf(schema: z.ZodType): (answer: unknown) => string {
  let compiled: z.ZodType | undefined;
  return (answer) => JSON.stringify((compiled ??= z.compile(schema)).parse(answer));
}

/** The fields that null clears. */
function nullableFields(schema: z.ZodType): string[] {
  const fields = Object.entries<z.core.$ZodType>(schema instanceof z.ZodObject ? schema.shape : {});
  return fields.filter(([, field]) => z.safeParse(field, null).data === null).map(([name]) => name);
}

function readBody({ headers, is404 }: FastifyRequest, body: string | Buffer): unknown {
  if (body.length === 0 || is404) return undefined;
  const type = headers['content-type'] ?? '';
  if (JSON_TYPES.test(type)) return parseJson(body);
  throw new Refusal('unsupported_media_type', `Send Content-Type: application/json, not ${type}`);
}
