import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { defer } from '../support/cleanup.ts';
import { type Poster, randomPost } from './workload.ts';

export function requestText(method: string, path: string, token: string, body?: object) {
  const json = body ? JSON.stringify(body) : '';
  return (
    `${method} ${path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer ${token}\r\n` +
    `Content-Type: application/json\r\nContent-Length: ${Buffer.byteLength(json)}\r\n\r\n${json}`
  );
}

export async function openSocket(url: string) {
  const { hostname, port } = new URL(url);
  const socket = connect({ host: hostname, port: Number(port), noDelay: true });
  defer(() => socket.destroy());
  await once(socket, 'connect');
  return socket;
}

/** One kept connection with one post at a time. Node's own client costs more than the servers do. */
export class HttpPoster implements Poster {
  private constructor(
    private readonly socket: Socket,
    private readonly token: string,
  ) {}

  static async open(url: string, token: string) {
    return new HttpPoster((await openSocket(url)).setEncoding('latin1'), token);
  }

  pour(count: number, next = randomPost) {
    const { socket, token } = this;
    return new Promise<void>((resolve, reject) => {
      let [sent, answer] = [0, ''];
      const send = () => {
        if (sent++ === count) return resolve();
        const { channel, ...body } = next();
        socket.write(requestText('POST', `/v1/channels/${channel}/messages`, token, body));
      };
      socket.removeAllListeners('data').removeAllListeners('error').on('error', reject);
      socket.on('data', (text: string) => {
        answer += text;
        const headEnd = answer.indexOf('\r\n\r\n');
        const length = Number(/content-length: (\d+)/i.exec(answer)?.[1]);
        if (headEnd < 0 || answer.length < headEnd + 4 + length) return;
        if (!answer.startsWith('HTTP/1.1 201')) return reject(new Error(answer));
        answer = '';
        send();
      });
      send();
    });
  }
}
