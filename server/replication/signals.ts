import type { Origin } from '../../shared/time/stamp.ts';
import type { FrameOf } from './frames.ts';
import type { Output } from './output.ts';
import type { Peer } from './peer.ts';

/** Floods passing news, such as who is typing. It is never stored, and never repaired if lost. */
export class Signals {
  private readonly latest = new Map<Origin, number>();

  constructor(
    private readonly self: Origin,
    private readonly output: Output,
    private readonly isLocal: (text: string) => boolean,
  ) {}

  send(text: string, peers: readonly Peer[]): void {
    const number = (this.latest.get(this.self) ?? 0) + 1;
    this.forward({ type: 'signal', from: this.self, number, text }, peers);
  }

  receive(source: Peer, signal: FrameOf<'signal'>, peers: readonly Peer[]): void {
    if (signal.number <= (this.latest.get(signal.from) ?? 0)) return;
    this.output.signals.push(signal);
    const hasHeard = (peer: Peer): boolean =>
      peer === source ||
      peer.origin === signal.from ||
      (peer.info.transport === 'nats' && source.info.transport === 'nats');
    this.forward(
      signal,
      peers.filter((peer) => !hasHeard(peer)),
    );
  }

  private forward(signal: FrameOf<'signal'>, peers: readonly Peer[]): void {
    this.latest.set(signal.from, signal.number);
    for (const peer of peers) {
      if (!(peer.isMetered && this.isLocal(signal.text))) this.output.send(peer.link, signal);
    }
  }
}
