import { once } from 'node:events';
import { WebSocket } from 'ws';
import { serverFrameSchema, type ServerFrame } from '../../shared/protocol/stream.ts';
import { defer } from './cleanup.ts';
import { until } from './until.ts';

type FrameOf<Type> = Extract<ServerFrame, { type: Type }>;

/** A bare stream that keeps every frame, each checked against its schema. */
export class TestStream {
  readonly frames: ServerFrame[] = [];
  /** Resolves with the close code. */
  readonly closed: Promise<number>;

  constructor(readonly socket: WebSocket) {
    socket.on('message', (data) => {
      this.frames.push(serverFrameSchema.parse(JSON.parse(String(data))));
    });
    this.closed = new Promise((resolve) => socket.on('close', resolve));
    // A close follows every error.
    socket.on('error', () => {});
    defer(() => socket.terminate());
  }

  send(...frames: object[]) {
    for (const frame of frames) this.socket.send(JSON.stringify(frame));
  }

  post(key: string, fields: object = {}) {
    this.send({ type: 'post', channel: 'general', key, text: key, ...fields });
  }

  all<Type extends ServerFrame['type']>(type: Type) {
    return this.frames.filter((frame): frame is FrameOf<Type> => frame.type === type);
  }

  async first<Type extends ServerFrame['type']>(type: Type) {
    return (await until(`a ${type} frame comes`, () => this.all(type)[0])) as FrameOf<Type>;
  }

  /** Resolves once all that the replica had sent by now has been read. */
  async flush() {
    const pongs = this.all('pong').length;
    this.send({ type: 'ping' });
    await until('the ping is answered', () => this.all('pong').length > pongs);
  }

  get events() {
    return this.all('events').flatMap(({ events }) => events);
  }

  get texts() {
    return this.events.flatMap((event) =>
      event.kind === 'message.posted' ? [event.message.text] : [],
    );
  }

  get acks() {
    return this.all('acks').flatMap(({ acks }) => acks);
  }

  get errors() {
    return this.all('error').map(({ code, key }) => (key ? `${key}: ${code}` : code));
  }

  /** Where to resume. */
  get cursor() {
    return (this.all('events').at(-1) ?? this.all('ready')[0])?.cursor;
  }
}

export async function connect({ url }: { url: string }) {
  const stream = new TestStream(new WebSocket(`${url.replace('http', 'ws')}/v1/stream`));
  await once(stream.socket, 'open');
  return stream;
}

/** Says hello, and waits for whatever answers it. */
export async function openStream(caller: { url: string; token?: string }, hello: object = {}) {
  const stream = await connect(caller);
  stream.send({ type: 'hello', token: caller.token, ...hello });
  await until('the hello is answered', () => stream.frames.length > 0);
  return stream;
}
