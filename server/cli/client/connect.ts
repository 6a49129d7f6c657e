import { CausewayClient } from '../../../shared/client/index.ts';

export interface ClientFlags {
  url: string;
  token?: string;
}

export function connect({ url, token }: ClientFlags): CausewayClient {
  if (token?.trim()) return new CausewayClient({ url, token });
  throw new Error(
    'Give a token with --token or CAUSEWAY_TOKEN. "causeway bot add NAME" makes one.',
  );
}
