import {
  Client,
  type ClientOptions,
  StreamableHTTPClientTransport,
} from '@modelcontextprotocol/client';
import { defer } from './cleanup.ts';

/** The official MCP client. `call` gives a tool's answer, parsed. */
export async function connectAgent(
  { url, token }: { url: string; token?: string },
  options?: ClientOptions,
) {
  const client = new Client({ name: 'test', version: '1' }, options);
  const requestInit = { headers: { Authorization: `Bearer ${token}` } };
  await client.connect(new StreamableHTTPClientTransport(new URL(`${url}/mcp`), { requestInit }));
  defer(() => client.close());
  const text = async (name: string, input = {}): Promise<string> =>
    (await client.callTool({ name, arguments: input })).content[0].text;
  return {
    client,
    text,
    call: async (name: string, input = {}) => JSON.parse(await text(name, input)),
  };
}
