import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { defer, tempDir } from '../../support/cleanup.ts';
import { freePort } from '../../support/free-port.ts';
import { type NatsProcess, startNatsCluster } from '../../support/nats.ts';
import { until } from '../../support/until.ts';
import { times } from '../bench.ts';
import { CONNECTIONS, IN_FLIGHT, type Poster, randomPost } from '../workload.ts';

const STREAM = 'chat';
const PUBLISH_TIMEOUT_MS = 60_000;

export const JETSTREAM =
  'JetStream is one file stream with three replicas, through its official client, with each key ' +
  'as the message ID. It acknowledges before it fsyncs.';

export interface StreamNode {
  server: NatsProcess;
  /** How many messages this node says that it has. */
  stored(): Promise<number>;
}

async function connectTo({ server }: StreamNode) {
  const connection = await connect({ servers: server.url, reconnect: false, noAsyncTraces: true });
  defer(() => connection.close());
  return connection;
}

/** Three nodes that carry one stream. Its leader comes first. */
export async function startJetStream() {
  const monitors = [await freePort(), await freePort(), await freePort()];
  const servers = await startNatsCluster(3, (index) => {
    const store = JSON.stringify(tempDir());
    return `http: "127.0.0.1:${monitors[index]}"\njetstream { store_dir: ${store} }`;
  });
  const nodes = servers.map((server, index) => ({
    server,
    stored: async () =>
      (await (await fetch(`http://127.0.0.1:${monitors[index]}/jsz`)).json()).messages,
  }));

  const options = { checkAPI: false, timeout: 1000 };
  const { streams } = await jetstreamManager(await connectTo(nodes[0]), options);
  const config = { name: STREAM, subjects: ['chat.*'], num_replicas: 3 };
  // Until the nodes have elected a leader, this fails.
  await until('JetStream is ready', () => streams.add(config).catch(() => undefined));
  const leader = await until('the stream has a leader', async () => {
    const { cluster } = await streams.info(STREAM).catch(() => ({ cluster: undefined }));
    return cluster?.replicas?.every(({ current }) => current) && cluster.leader;
  });
  const [first] = nodes.splice(Number(String(leader).slice(1)), 1);
  return [first, ...nodes];
}

export async function connectPublisher(node: StreamNode): Promise<Poster> {
  const client = jetstream(await connectTo(node), { timeout: PUBLISH_TIMEOUT_MS });
  return {
    async pour(count, next = randomPost) {
      let sent = 0;
      const publishInTurn = async () => {
        while (sent++ < count) {
          const { key, channel, text } = next();
          await client.publish(`chat.${channel}`, text, { msgID: key });
        }
      };
      await Promise.all(times(Math.min(count, IN_FLIGHT), publishInTurn));
    },
  };
}

/** All go to the leader, which saves JetStream a hop. */
export function connectPublishers([leader]: StreamNode[]) {
  return Promise.all(times(CONNECTIONS, () => connectPublisher(leader)));
}

export async function subscribe(node: StreamNode, onMessage: () => void) {
  const consumer = await jetstream(await connectTo(node)).consumers.get(STREAM);
  const messages = await consumer.consume({ max_messages: 10_000, callback: onMessage });
  defer(() => messages.stop());
}

export async function allNodesStored(nodes: StreamNode[], messages: number) {
  for (const node of nodes) {
    await until('all is stored', async () => (await node.stored()) >= messages);
  }
}
