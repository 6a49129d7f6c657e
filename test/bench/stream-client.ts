import { once } from 'node:events';
import type { Socket } from 'node:net';
import { WebSocket } from 'ws';
import type { ServerFrame } from '../../shared/protocol/stream.ts';
import { defer } from '../support/cleanup.ts';
import { IN_FLIGHT, type Poster, randomPost } from './workload.ts';

/** A lean client of the stream, which the floor speaks too. It parses every frame. */
export class StreamClient implements Poster {
  /** Told how many messages each frame brought. */
  onMessages?: (count: number) => void;
  /** Told how many characters of streamed answers each frame brought. */
  onParts?: (chars: number) => void;
  /** Resolves when the message named by `until` has come. */
  reached?: Promise<void>;
  #onAcks?: (count: number) => void;
  #fail?: (error: Error) => void;
  readonly #socket: WebSocket;
  #tcp!: Socket;

  private constructor(url: string) {
    this.#socket = new WebSocket(`${url}/v1/stream`, { perMessageDeflate: false });
    this.#socket.once('upgrade', (response) => (this.#tcp = response.socket));
    this.#socket.on('message', (data) => this.#receive(JSON.parse(String(data))));
    this.#socket.on('error', (error) => this.#fail?.(error));
    this.#socket.on('close', (code) => this.#fail?.(new Error(`The stream closed (${code})`)));
    defer(() => this.#socket.terminate());
  }

  /** With no `channels`, it hears all of them. */
  static async open(
    url: string,
    token: string,
    channels?: string[],
    {
      until,
      ...hello
    }: { until?: string; since?: string; presence?: boolean; answers?: boolean } = {},
  ) {
    const client = new StreamClient(url);
    if (until) client.reached = client.#hears(until);
    await once(client.#socket, 'open');
    client.#socket.send(JSON.stringify({ type: 'hello', token, channels, ...hello }));
    const [first] = await once(client.#socket, 'message');
    if (JSON.parse(String(first)).type !== 'ready') throw new Error(`Refused: ${first}`);
    return client;
  }

  get isOpen() {
    return this.#socket.readyState === WebSocket.OPEN;
  }

  close() {
    this.#socket.terminate();
  }

  pour(count: number, next = randomPost) {
    return new Promise<void>((resolve, reject) => {
      let [sent, acknowledged] = [0, 0];
      this.#fail = reject;
      this.#onAcks = (acks) => {
        acknowledged += acks;
        if (acknowledged === count) return resolve();
        this.#tcp.cork();
        for (; sent < Math.min(count, acknowledged + IN_FLIGHT); sent++) {
          this.#socket.send(JSON.stringify({ type: 'post', ...next() }));
        }
        this.#tcp.uncork();
      };
      this.#onAcks(0);
    });
  }

  #hears(id: string) {
    return new Promise<void>((resolve, reject) => {
      this.#fail = reject;
      this.#socket.on('message', (data: Buffer) => data.includes(`"id":"${id}"`) && resolve());
    });
  }

  #receive(frame: ServerFrame) {
    if (frame.type === 'acks') this.#onAcks?.(frame.acks.length);
    if (frame.type === 'parts')
      this.onParts?.(frame.parts.reduce((sum, { text }) => sum + text.length, 0));
    if (frame.type === 'error') this.#fail?.(new Error(`${frame.code}: ${frame.message}`));
    if (frame.type === 'events') {
      this.onMessages?.(frame.events.filter(({ kind }) => kind === 'message.posted').length);
    }
  }
}
