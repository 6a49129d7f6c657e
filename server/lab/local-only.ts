import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { ERROR_STATUS, Refusal } from '../../shared/protocol/errors.ts';
import { refuseUpgrade } from '../api/upgrades.ts';

export const LOOPBACK = '127.0.0.1';

const LOCAL_HOST = /^(?:127\.0\.0\.1|localhost)(?::\d+)?$/i;
const LOCAL_ORIGIN = /^http:\/\/(?:127\.0\.0\.1|localhost):(\d+)$/;

/**
 * Binding to loopback does not keep out a web page in the user's own browser. It gives itself away
 * by its Origin or, if it has pointed its own name at this machine, by its Host.
 */
export function admitLocalOnly(server: Server, isOurPort: (port: number) => boolean): void {
  const refusalOf = ({ headers: { host = '', origin } }: IncomingMessage): Refusal | undefined => {
    if (!LOCAL_HOST.test(host)) {
      return new Refusal('forbidden', `The lab answers only as ${LOOPBACK} or localhost`);
    }
    if (origin === undefined || origin === `http://${host}`) return undefined;
    if (isOurPort(Number(LOCAL_ORIGIN.exec(origin)?.[1]))) return undefined;
    return new Refusal('forbidden', 'The lab answers only its own pages');
  };

  const guard = <Outlet>(event: string, refuse: (to: Outlet, why: Refusal) => void): void => {
    const listeners = server.listeners(event);
    if (listeners.length === 0) return;
    server.removeAllListeners(event);
    server.on(event, (request: IncomingMessage, outlet: Outlet, head?: Buffer) => {
      const refusal = refusalOf(request);
      if (refusal) refuse(outlet, refusal);
      else for (const listener of listeners) listener.call(server, request, outlet, head);
    });
  };
  guard<Duplex>('upgrade', refuseUpgrade);
  guard<ServerResponse>('request', (response, { code, message }) => {
    response.writeHead(ERROR_STATUS[code], { 'Content-Type': 'application/json' });
    response.end(JSON.stringify({ error: { code, message } }));
  });
}
