import type { RouteOptions } from 'fastify';
import type { ErrorCode } from '../../../shared/protocol/errors.ts';
import { isWrite } from './router.ts';

/** Every refusal that a route can give: those that its shape implies, and those that it names. */
export function refusalsOf({ method, url, config, schema = {} }: RouteOptions): Set<ErrorCode> {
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
