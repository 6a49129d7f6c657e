import { pino } from 'pino';
import { scryptHasher } from '../../server/chat/accounts/passwords.ts';
import type { ServerConfig, ServerOverrides } from '../../server/runtime/config.ts';
import { startServer, type RunningServer } from '../../server/runtime/server.ts';
import { TEST_KEY } from './accounts.ts';
import { Api } from './api.ts';
import { defer, tempDir } from './cleanup.ts';
import { until } from './until.ts';

const CHEAP_SCRYPT_COST = 4;

export interface TestServer extends RunningServer {
  readonly dataDir: string;
  readonly port: number;
  readonly operator: Api;
  /** Every record logged at `info` or above, unless the test brought its own logger. */
  readonly logs: Record<string, unknown>[];
  /** Stops this server if it is running, and starts another on its folder and port. */
  restart(config?: Partial<ServerConfig>): Promise<TestServer>;
}

/** A real replica in this process, on a free port and a throw-away folder. */
export async function startTestServer(
  config: Partial<ServerConfig> = {},
  overrides: ServerOverrides = {},
): Promise<TestServer> {
  const dataDir = config.dataDir ?? tempDir();
  const logs: TestServer['logs'] = [];
  const logger = pino({}, { write: (line) => logs.push(JSON.parse(line)) });
  const server = await startServer(
    {
      host: '127.0.0.1',
      port: 0,
      key: TEST_KEY,
      peers: [],
      discover: false,
      rateLimit: 0,
      skewCorrection: true,
      ...config,
      dataDir,
    },
    { logger, passwords: scryptHasher(CHEAP_SCRYPT_COST), ...overrides },
  );
  defer(() => server.stop());
  const port = Number(new URL(server.url).port);
  return {
    ...server,
    dataDir,
    port,
    logs,
    operator: new Api(server.url, server.operatorToken),
    async restart(changes) {
      await server.stop();
      return startTestServer({ ...config, dataDir, port, ...changes }, overrides);
    },
  };
}

/** Replicas named a, b, c …, each linked to the one before it. */
export async function startTestCluster(size: number, config: Partial<ServerConfig> = {}) {
  const servers: TestServer[] = [];
  for (let index = 0; index < size; index++) {
    const name = String.fromCharCode('a'.charCodeAt(0) + index);
    const peers = servers.slice(-1).map(({ address }) => address);
    const server = await startTestServer({ name, peers, ...config });
    await until(`${name} is linked`, () => server.replica.status().peers.length >= peers.length);
    servers.push(server);
  }
  return servers;
}
