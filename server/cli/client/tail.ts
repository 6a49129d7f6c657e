import type { CausewayClient, ClientState } from '../../../shared/client/index.ts';
import type { StreamEvent } from '../../../shared/protocol/stream.ts';
import { connect, type ClientFlags } from './connect.ts';
import { stopRequested } from '../signals.ts';
import { notify, printable, writeInTurn } from '../terminal.ts';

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

const REMARKS: Partial<Record<StreamEvent['kind'], string>> = {
  'message.posted': '',
  'message.edited': ' (edited)',
  'message.deleted': '',
};

/** A post, an edit or a deletion, for a person. Other events have no line. */
function describeEvent(event: StreamEvent, channelName: string): string | undefined {
  const remark = REMARKS[event.kind];
  if (remark === undefined || !('message' in event)) return undefined;
  const { sentAt, editedAt = sentAt, author, thread, text, files = [], deleted } = event.message;
  const time = new Date(editedAt).toTimeString().slice(0, 8);
  const said = [text, ...files.map(({ name }) => `[file: ${name}]`)].filter(Boolean).join(' ');
  // Indented, so that no text can pass for a line from someone else.
  const body = deleted ? '(deleted)' : said.replaceAll('\n', '\n    ');
  return printable(
    `${time} ${channelName} ${author.name}${thread ? ' (reply)' : ''}${remark}: ${body}`,
  );
}

/** JSON leaves some control characters raw. As escapes they are harmless, and nothing is lost. */
function jsonLine(value: unknown): string {
  return JSON.stringify(value).replace(/[^ -~]/g, (unit) =>
    printable(unit) ? unit : `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
