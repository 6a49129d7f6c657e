import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { defer } from './cleanup.ts';

export interface BotRequest {
  headers: IncomingHttpHeaders;
  body: string;
  payload: ReturnType<typeof JSON.parse>;
}
type BotAnswer = { status?: number; headers?: Record<string, string>; body?: string } | void;

/** A bot's URL on loopback. It answers challenges, and records and answers all else. */
export async function startHttpBot(
  answer: (request: BotRequest) => BotAnswer | Promise<BotAnswer> = () => {},
) {
  const requests: BotRequest[] = [];
  const server = createServer(async (request, response) => {
    const body = await text(request);
    const isJson = request.headers['content-type'] === 'application/json';
    const payload = isJson ? JSON.parse(body) : Object.fromEntries(new URLSearchParams(body));
    if (payload.type === 'url_verification') return response.end(payload.challenge);
    requests.push({ headers: request.headers, body, payload });
    const given = (await answer(requests.at(-1)!)) || {};
    response.writeHead(given.status ?? 200, given.headers).end(given.body);
  });
  const listen = (port: number) => once(server.listen(port, '127.0.0.1'), 'listening');
  const stop = () => server.close().closeAllConnections();
  await listen(0);
  defer(stop);
  const { port } = server.address() as AddressInfo;
  return {
    url: `http://127.0.0.1:${port}/slack/events`,
    requests,
    texts: () => requests.map(({ payload }) => payload.event?.text),
    stop,
    resume: () => listen(port),
  };
}
