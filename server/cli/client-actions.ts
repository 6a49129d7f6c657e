import { once } from 'node:events';
import { CausewayClient, type ClientState } from '../../shared/client/index.ts';
import { describeEvent, jsonLine } from './event-lines.ts';
import { readText } from './read-text.ts';
import { stopRequested } from './signals.ts';
import { notify, print } from './terminal.ts';

export interface ClientFlags {
  url: string;
  token?: string;
}

export interface PostFlags {
  replyTo?: string;
  key?: string;
}

export interface TailFlags {
  json?: true;
  since?: string;
}

function connect({ url, token }: ClientFlags): CausewayClient {
  if (token?.trim()) return new CausewayClient({ urls: url.split(','), token });
  throw new Error(
    'Give a token with --token or CAUSEWAY_TOKEN. "causeway bot add NAME" makes one.',
  );
}

export async function post(
  channel: string,
  given: string | undefined,
  flags: ClientFlags & PostFlags,
): Promise<void> {
  const client = connect(flags);
  try {
    const text = given === undefined || given === '-' ? await readStandardInput() : given;
    const message = await client.post(channel, text, { replyTo: flags.replyTo, key: flags.key });
    print(message.id);
  } finally {
    client.close();
  }
}

function readStandardInput(): Promise<string> {
  if (process.stdin.isTTY) notify('Type the message, then Ctrl-D.');
  return readText(process.stdin);
}

export async function tail(
  channel: string | undefined,
  flags: ClientFlags & TailFlags,
): Promise<void> {
  const client = connect(flags);
  void stopRequested().then(() => client.close());
  try {
    const events = client.events({ since: flags.since, channels: channel ? [channel] : undefined });
    await events.ready();
    reportState(client.state);
    let { status } = client.state;
    client.on('state', (state) => {
      if (state.status !== status) reportState(state);
      status = state.status;
    });

    const names = new Map<string, string>();
    for await (const event of events) {
      if (event.kind === 'channel.updated') names.delete(event.channel.id);
      if (flags.json) await printInTurn(jsonLine(event));
      else if ('message' in event) {
        const id = event.message.channel;
        const name = names.get(id) ?? (await nameOf(client, id));
        names.set(id, name);
        await printInTurn(describeEvent(event, name));
      }
    }
  } finally {
    client.close();
  }
}

function reportState({ status, url, error }: ClientState): void {
  if (status === 'live') notify(`Listening to ${url}`);
  else if (status !== 'signedOut' && error && error.code !== 'closed') {
    notify(`${error.message}. Still trying.`);
  }
}

/** The ID will do if the channel has since been closed to us, or its replica has gone. */
function nameOf(client: CausewayClient, id: string): Promise<string> {
  return client.channel(id).then(
    ({ name }) => (name ? `#${name}` : '(direct)'),
    () => id,
  );
}

/** Waits for a slow reader, so that the backlog stays in the replica's log and not in memory. */
async function printInTurn(line: string | undefined): Promise<void> {
  if (line === undefined) return;
  print(line);
  if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain');
}
