/** Names one link within one run of a replica. */
export type LinkId = number;

/** What a transport knows of a link before any frame has crossed it. */
export interface LinkInfo {
  /** On NATS every replica is linked to every other, so those links are not sampled or relayed. */
  readonly transport: 'websocket' | 'nats';
  /** The address that we dialled. Absent when the peer dialled us. */
  readonly dialled?: string;
  /** The IP address at the other end, as we see it. */
  readonly remoteHost?: string;
  /** Both ends have agreed that it is slow, or paid by the byte. */
  readonly metered?: boolean;
  /** At a full replica: the ID of the site whose key the peer has shown. Nothing it says is trusted. */
  readonly site?: string;
  /** What it has carried so far, with all that the transport adds. */
  readonly traffic?: () => { bytesIn: number; bytesOut: number };
}
