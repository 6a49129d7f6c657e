import { readFileSync } from 'node:fs';
import type { ServerConfig } from '../../runtime/config.ts';
import { causeOf } from '../../runtime/system-errors.ts';
import { authenticatorFor } from '../../transport/nats/credentials.ts';
import { parseNatsUrl } from '../../transport/nats/url.ts';

/** Checked before the start, so that a typing mistake leaves no new workspace behind. */
export function readNatsFlags(
  url: string | undefined,
  credsPath: string | undefined,
): Pick<ServerConfig, 'nats' | 'natsAuthenticator'> {
  if (url === undefined) throw new Error('--nats-creds needs --nats.');
  const { user, token } = parseNatsUrl(url).credentials;
  if (credsPath === undefined) return { nats: url };
  if (user !== undefined || token !== undefined) {
    throw new Error('Sign in to NATS with --nats-creds or in the --nats URL, not both.');
  }
  try {
    return { nats: url, natsAuthenticator: authenticatorFor(readFileSync(credsPath)) };
  } catch (cause) {
    throw new Error(`Cannot use the NATS credentials ${credsPath}: ${causeOf(cause)}.`, { cause });
  }
}
