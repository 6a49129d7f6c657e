import { messageOf } from '../../shared/protocol/errors.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { frameText, type FrameOf, type PeerFrame } from '../replication/frames.ts';
import type { LinkId } from '../replication/link-info.ts';
import type { Replicator } from '../replication/replicator.ts';
import { Lane } from './lane.ts';
import type { Attach, Dial, Link, Logger } from './ports.ts';

/** Joins the replicator to real links: their frames go in, and its output is carried out. */
export class Switchboard {
  dial: Dial | undefined;
  readonly lane = new Lane((id) => this.replicator.time.timing(id)?.roundTripMs);
  private readonly links = new Map<LinkId, Link>();
  private lastLinkId = 0;
  private isClosed = false;

  constructor(
    private readonly replicator: Replicator,
    private readonly logger: Logger,
    private readonly onInput: () => void,
    private readonly onSignal: (signal: FrameOf<'signal'>) => void,
  ) {}

  readonly attach: Attach = (link) => {
    const id = ++this.lastLinkId;
    const { crossing } = this.replicator;
    if (this.isClosed) link.close();
    else this.links.set(id, link);
    const input = (give: () => void): void => {
      if (!this.links.has(id)) return;
      give();
      // Answers leave at once, so a peer prepares our next page while we store this one.
      this.flush();
      this.onInput();
    };
    input(() => this.replicator.linkOpened(id, link));
    return {
      arriving: () => this.replicator.bytesArrived(id),
      received: (frame) => {
        if (typeof frame !== 'string') {
          this.replicator.bytesArrived(id);
          return crossing.inTurn(id, () => this.lane.receive(id, frame));
        }
        input(() => crossing.inTurn(id, () => this.replicator.receive(id, frame)));
        const peer = this.lane.has(id) ? undefined : this.replicator.binaryPeerAt(id);
        if (peer !== undefined) this.lane.open(id, link, peer);
      },
      closed: () => input(() => this.replicator.linkClosed(id)),
    };
  };

  flush(): void {
    const { sends, closes, dials, signals, logs } = this.replicator.output.take();
    const serialised = new Map<PeerFrame, string>();
    for (const { link: id, frame } of sends) {
      const link = this.links.get(id);
      // A stalled peer loses frames instead of costing memory. Its vector will show what it lacks.
      if (!link || link.queuedBytes() > LIMITS.peerQueueBytes) continue;
      const text = (!link.metered && serialised.get(frame)) || frameText(frame, link);
      if (!link.metered) serialised.set(frame, text);
      link.send(text);
    }
    for (const id of closes) {
      const link = this.links.get(id);
      this.links.delete(id);
      this.lane.close(id);
      link?.close();
    }
    for (const { address, metered } of dials) {
      const onProgress = (): void => this.replicator.dialProgressed(address);
      this.dial?.(address, this.attach, { metered, onProgress }).catch((error: unknown) => {
        this.replicator.dialFailed(address, messageOf(error));
      });
    }
    signals.forEach(this.onSignal);
    for (const { level, message, fields } of logs) this.logger[level](fields, message);
  }

  close(): void {
    this.isClosed = true;
    this.replicator.stop();
    this.flush();
  }
}
