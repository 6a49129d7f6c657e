import { connect, type ClientFlags } from './connect.ts';
import { readText } from './read-text.ts';
import { notify, print } from './terminal.ts';

export interface PostFlags extends ClientFlags {
  replyTo?: string;
  key?: string;
}

export async function post(
  channel: string,
  given: string | undefined,
  flags: PostFlags,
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
