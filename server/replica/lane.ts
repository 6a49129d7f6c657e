import { LIMITS } from '../../shared/protocol/limits.ts';
import type { LinkId } from '../replication/link-info.ts';
import type { Link } from './ports.ts';

/** Binary frames stop short of the limit, so that they never cost the log a frame. */
const QUEUE_BYTES = (LIMITS.peerQueueBytes * 3) / 4;

export interface LaneListener {
  opened(link: LinkId): void;
  received(link: LinkId, frame: Uint8Array): void;
  closed(link: LinkId): void;
}

/**
 * Binary frames, which share the links with replication and mean nothing to it. A link has a lane
 * only once its peer's hello has offered one, so an older peer is never sent such a frame.
 */
export class Lane {
  private readonly peers = new Map<LinkId, { link: Link; replica: string }>();
  private listener: LaneListener | undefined;

  /** `roundTripMs` is undefined until one has been measured. */
  constructor(readonly roundTripMs: (id: LinkId) => number | undefined) {}

  listen(listener: LaneListener | undefined): void {
    this.listener = listener;
    for (const id of this.peers.keys()) listener?.opened(id);
  }

  /** The frame must begin with a zero byte. It may be lost, like any other. */
  send(id: LinkId, frame: Uint8Array): void {
    const link = this.peers.get(id)?.link;
    if (link && link.queuedBytes() <= QUEUE_BYTES) link.send(frame);
  }

  linksTo(replica: string): LinkId[] {
    return [...this.peers].filter(([, peer]) => peer.replica === replica).map(([id]) => id);
  }

  replicaAt(id: LinkId): string | undefined {
    return this.peers.get(id)?.replica;
  }

  isMetered(id: LinkId): boolean {
    return this.peers.get(id)?.link.metered ?? false;
  }

  siteAt(id: LinkId): string | undefined {
    return this.peers.get(id)?.link.site;
  }

  has(id: LinkId): boolean {
    return this.peers.has(id);
  }

  open(id: LinkId, link: Link, replica: string): void {
    this.peers.set(id, { link, replica });
    this.listener?.opened(id);
  }

  receive(id: LinkId, frame: Uint8Array): void {
    if (this.peers.has(id)) this.listener?.received(id, frame);
  }

  close(id: LinkId): void {
    if (this.peers.delete(id)) this.listener?.closed(id);
  }
}
