import type { WebSocket } from 'ws';
import type { ApiServices } from '../../api/services.ts';
import type { Answer, BotSocket, Call } from '../../chat/bots/bot-sockets.ts';
import type { UserActor } from '../../chat/core/actor.ts';
import type { Cancel } from '../../replica/ports.ts';
import { parseJson } from '../../api/json.ts';
import { fieldsOf, stringOf, type Fields } from '../fields.ts';
import { SlackView } from '../view.ts';
import type { Delivery } from './delivery.ts';
import { envelopeOf, readAnswer } from './interactions.ts';
import type { Line } from './unacked.ts';

/** After a first ping, Slack's clients hang up unless another comes within 30 s. */
const PING_INTERVAL_MS = 10_000;
const MAX_UNANSWERED_PINGS = 2;

/** Who was given a socket's address, and where they had reached this replica. */
export interface Admission {
  readonly actor: UserActor;
  readonly baseUrl: string;
}

/** One Socket Mode socket. */
export class BotConnection implements Line, BotSocket {
  readonly actor: UserActor;
  readonly baseUrl: string;
  /** For each interaction in flight, what takes the payload of its acknowledgement. */
  private readonly calls = new Map<string, (payload: Fields | undefined) => void>();
  private reading: { readonly ping: number; readonly callback: () => void } | undefined;
  private pings = 0;
  private unansweredPings = 0;
  private cancelPing: Cancel | undefined;

  constructor(
    private readonly services: ApiServices,
    private readonly socket: WebSocket,
    admission: Admission,
    private readonly delivery: Delivery,
  ) {
    this.actor = admission.actor;
    this.baseUrl = admission.baseUrl;
    socket.on('error', () => socket.terminate());
    socket.on('message', (frame: Buffer) => this.receive(frame));
    socket.on('pong', (payload) => this.ponged(Number(payload.toString())));
    this.keepAlive();
  }

  send(frame: string): void {
    this.socket.send(frame);
  }

  whenRead(callback: () => void): void {
    this.reading = { ping: this.ping(), callback };
  }

  async call(prepare: () => Call, deadline: AbortSignal): Promise<Answer | undefined> {
    const expiry = new Promise<undefined>((resolve) => {
      deadline.addEventListener('abort', () => resolve(undefined));
    });
    await Promise.race([
      expiry,
      new Promise<void>((go) => this.delivery.afterEvents(go, deadline)),
    ]);
    if (deadline.aborted || this.socket.readyState !== this.socket.OPEN) return undefined;

    const call = prepare();
    const view = new SlackView(this.services, this.actor, this.baseUrl);
    this.send(JSON.stringify(envelopeOf(call, view)));
    const acknowledged = new Promise<Fields | undefined>((take) =>
      this.calls.set(call.scene.id, take),
    );
    const payload = await Promise.race([expiry, acknowledged]);
    this.calls.delete(call.scene.id);
    return payload && readAnswer(call, payload, view.names);
  }

  dismiss(reason: string): void {
    this.send(JSON.stringify({ type: 'disconnect', reason }));
    this.socket.close();
  }

  /** It is no longer in use. */
  release(): void {
    this.cancelPing?.();
    for (const take of this.calls.values()) take(undefined);
  }

  private receive(frame: Buffer): void {
    this.unansweredPings = 0;
    const { envelope_id, payload } = readFrame(frame);
    const id = stringOf(envelope_id);
    this.delivery.acknowledge(id);
    this.calls.get(id)?.(fieldsOf(typeof payload === 'string' ? { text: payload } : payload));
  }

  /** Pings are numbered. Python's client would not answer one that had no payload. */
  private ping(): number {
    this.socket.ping(String(++this.pings));
    return this.pings;
  }

  private ponged(ping: number): void {
    const { reading } = this;
    this.unansweredPings = 0;
    if (!reading || !(ping >= reading.ping)) return;
    this.reading = undefined;
    reading.callback();
  }

  private keepAlive(): void {
    this.cancelPing = this.services.scheduler.after(PING_INTERVAL_MS, () => {
      if (this.unansweredPings++ === MAX_UNANSWERED_PINGS) return this.socket.terminate();
      this.ping();
      this.keepAlive();
    });
  }
}

/** Slack ignores a frame that it cannot read, and its clients expect no error frames. */
function readFrame(frame: Buffer): Fields {
  try {
    return fieldsOf(parseJson(frame));
  } catch {
    return {};
  }
}
