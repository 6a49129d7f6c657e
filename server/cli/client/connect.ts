import { CausewayClient } from '../../../shared/client/index.ts';
import { DEFAULT_URL } from '../../runtime/config.ts';

export interface ClientFlags {
  url?: string[];
  token?: string;
}

export function connect({ url = [DEFAULT_URL], token }: ClientFlags): CausewayClient {
  if (token?.trim()) return new CausewayClient({ url: url.join(), token });
  throw new Error(
    'Give a token with --token or CAUSEWAY_TOKEN. "causeway bot add NAME" makes one.',
  );
}
