/** Keywords that a request may only loosen: true if the new value refuses what the old allowed. */
const TIGHTENS = {
  maximum: (old = Infinity, now) => now < old,
  maxLength: (old = Infinity, now) => now < old,
  maxItems: (old = Infinity, now) => now < old,
  minimum: (old = -Infinity, now) => now > old,
  minLength: (old = 0, now) => now > old,
  minItems: (old = 0, now) => now > old,
};

const resolve = (document, schema) =>
  schema?.$ref ? document.components.schemas[schema.$ref.split('/').pop()] : schema;

/** A union's members, however the schema spells them. Anything else is a union of one. */
function variantsOf(document, reference) {
  const schema = resolve(document, reference);
  const members =
    schema.oneOf ??
    schema.anyOf ??
    (Array.isArray(schema.type) ? schema.type.map((type) => ({ ...schema, type })) : undefined);
  return members ? members.flatMap((member) => variantsOf(document, member)) : [schema];
}

const valuesOf = (schema) => schema.enum ?? ('const' in schema ? [schema.const] : undefined);

/** Names a frame or an event by its tag. */
const tagOf = ({ properties }) => properties?.type?.const ?? properties?.kind?.const;

/** Every way in which the new OpenAPI document would break a client of the old one. */
export function breakages(oldDocument, newDocument): string[] {
  function ofSchema(old, now, at: string, isRequest: boolean): string[] {
    if (!old) return [];
    if (!now) return [`${at} is gone`];
    return variantsOf(oldDocument, old).flatMap((variant) => {
      const tag = tagOf(variant);
      const place = tag ? `${at}(${tag})` : at;
      const [closest = [`${place} is gone`]] = variantsOf(newDocument, now)
        .filter((candidate) => tag === undefined || tagOf(candidate) === tag)
        .map((candidate) => ofVariant(variant, candidate, place, isRequest))
        .sort((a, b) => a.length - b.length);
      return closest;
    });
  }

  function ofVariant(old, now, at: string, isRequest: boolean): string[] {
    if (old.type !== now.type) return [`${at} was ${old.type} and is ${now.type}`];
    const found = [];
    for (const value of valuesOf(old) ?? []) {
      if (valuesOf(now)?.includes(value) === false) found.push(`${at} has lost the value ${value}`);
    }
    const [strict, lax] = isRequest ? [now, old] : [old, now];
    for (const name of strict.required ?? []) {
      if (lax.required?.includes(name)) continue;
      found.push(`${at}.${name} is ${isRequest ? 'now required' : 'no longer promised'}`);
    }
    for (const [keyword, tightens] of Object.entries(isRequest ? TIGHTENS : {})) {
      if (tightens(old[keyword], now[keyword])) found.push(`${at} has a tighter ${keyword}`);
    }
    for (const keyword of ['properties', 'prefixItems']) {
      for (const [name, field] of Object.entries(old[keyword] ?? {})) {
        found.push(...ofSchema(field, now[keyword]?.[name], `${at}.${name}`, isRequest));
      }
    }
    return [...found, ...ofSchema(old.items, now.items, `${at}[]`, isRequest)];
  }

  function ofBody(old, now, at: string, isRequest: boolean) {
    return Object.keys(old?.content ?? {}).flatMap((type) =>
      ofSchema(old.content[type].schema, now?.content?.[type]?.schema, at, isRequest),
    );
  }

  /** Parameters as one object, so that the rules for fields hold for them too. */
  function parametersOf({ parameters = [] }) {
    const nameOf = (parameter) => `${parameter.in}:${parameter.name}`;
    return {
      properties: Object.fromEntries(parameters.map((one) => [nameOf(one), one.schema])),
      required: parameters.filter((one) => one.required).map(nameOf),
    };
  }

  function ofRoute(old, now, at: string) {
    if (!now) return [`${at} is gone`];
    const found = [
      ...ofSchema(parametersOf(old), parametersOf(now), `${at} parameters`, true),
      ...ofBody(old.requestBody, now.requestBody, `${at} body`, true),
    ];
    if (old.operationId !== now.operationId) found.push(`${at} has another operationId`);
    if (!old.security?.length && now.security?.length) found.push(`${at} now needs a token`);
    for (const status of Object.keys(old.responses)) {
      const [was, is] = [old.responses[status], now.responses[status]];
      if (!is) found.push(`${at} ${status} is gone`);
      else found.push(...ofBody(was, is, `${at} ${status}`, false));
      for (const header of Object.keys(was.headers ?? {})) {
        if (!is?.headers?.[header]) found.push(`${at} ${status} has lost ${header}`);
      }
    }
    return found;
  }

  const routes = Object.entries(oldDocument.paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, route]) =>
      ofRoute(route, newDocument.paths[path]?.[method], `${method.toUpperCase()} ${path}`),
    ),
  );
  // No route refers to the stream's frames.
  const named = Object.entries(oldDocument.components.schemas).flatMap(([name, schema]) =>
    ofSchema(schema, newDocument.components.schemas[name], name, name === 'ClientFrame'),
  );
  return [...routes, ...named];
}
