import { once } from 'node:events';
import { type ClientOptions, WebSocket } from 'ws';
import { defer } from './cleanup.ts';
import { until } from './until.ts';

interface Caller {
  url: string;
  token: string;
}

/** The options that keep one of Slack's clients on our replica, and make it fail at once. */
export function pointedAt({ url }: { url: string }) {
  return { slackApiUrl: `${url}/api/`, retryConfig: { retries: 0 } };
}

/** One Web API call as a form, with no client in between. */
export async function callSlack(
  { url, token }: Caller,
  method: string,
  form: Record<string, string> = {},
) {
  const response = await fetch(`${url}/api/${method}`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}` },
    body: new URLSearchParams(form),
  });
  const retryAfter = response.headers.get('retry-after');
  return { status: response.status, retryAfter, ...JSON.parse(await response.text()) };
}

/** A Socket Mode connection that records its frames and acknowledges only when told to. */
export async function openSlackSocket(bot: Caller, options?: ClientOptions) {
  const { url } = await callSlack(bot, 'apps.connections.open');
  const socket = new WebSocket(url, options);
  defer(() => socket.terminate());
  const frames: ReturnType<typeof JSON.parse>[] = [];
  socket.on('message', (data) => frames.push(JSON.parse(String(data))));
  const closed = once(socket, 'close');
  await until('the hello comes', () => frames.length > 0);

  const envelopes = () => [
    ...new Map(
      frames.filter((one) => one.envelope_id).map((one) => [one.envelope_id, one]),
    ).values(),
  ];
  return {
    url: url as string,
    socket,
    frames,
    closed,
    /** Each once, however often it was retried. */
    envelopes,
    events: () => envelopes().map(({ payload }) => payload.event),
    texts: () => envelopes().map(({ payload }) => payload.event.text),
    acknowledge: ({ envelope_id }: { envelope_id: string }) =>
      socket.send(JSON.stringify({ envelope_id, payload: {} })),
  };
}
