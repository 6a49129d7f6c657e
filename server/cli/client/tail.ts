import type { CausewayClient, ClientState } from '../../../shared/client/index.ts';
import { connect, type ClientFlags } from './connect.ts';
import { describeEvent, jsonLine } from './event-lines.ts';
import { stopRequested } from '../signals.ts';
import { notify, writeInTurn } from '../terminal.ts';

export interface TailFlags extends ClientFlags {
  json?: true;
  since?: string;
}

export async function tail(channel: string | undefined, flags: TailFlags): Promise<void> {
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
      if (flags.json) await writeInTurn(`${jsonLine(event)}\n`);
      else if ('message' in event) {
        const id = event.message.channel;
        const name = names.get(id) ?? (await nameOf(client, id));
        names.set(id, name);
        const line = describeEvent(event, name);
        if (line !== undefined) await writeInTurn(`${line}\n`);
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
