import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Warning } from '../../../shared/protocol/status.ts';
import type { Origin } from '../../../shared/time/stamp.ts';
import type { Output } from '../output.ts';
import type { Peer } from '../peer.ts';
import { jitter, pick, sample, type Random } from '../random.ts';
import { AddressBook, type AddressEntry } from './address-book.ts';
import { resolveAddress } from './address.ts';
import { Dialler } from './dialler.ts';

const SHUFFLE_MS = 10_000;
const SHUFFLE_ADDRESSES = 8;

export interface MeshOptions {
  /** Where others can dial us. A host of 0.0.0.0 or [::] means "wherever you see me". */
  readonly address?: string;
  readonly contacts: readonly string[];
  /** Addresses from an earlier run. */
  readonly remembered: readonly string[];
  /** Without it, only the contacts are dialled. */
  readonly discover: boolean;
  /** Peers may come by NATS, with no dial of ours. */
  readonly isOnNats?: boolean;
}

/**
 * Keeps a few links to random replicas, and a sample of spare addresses to replace them from
 * (after HyParView). No replica knows, or needs to know, who all the others are.
 */
export class PeerSampling {
  private readonly book: AddressBook;
  private readonly dialler: Dialler;
  private shuffleAtMs: number;
  options: MeshOptions = { contacts: [], remembered: [], discover: false };

  constructor(
    private readonly self: Origin,
    private readonly random: Random,
    private readonly output: Output,
    nowMs: number,
  ) {
    this.book = new AddressBook(random);
    this.dialler = new Dialler(random, output, nowMs);
    this.shuffleAtMs = nowMs + jitter(random, SHUFFLE_MS);
  }

  start(options: MeshOptions, nowMs: number): void {
    this.options = options;
    for (const address of options.contacts) this.book.add(address, true).lostAtMs = nowMs;
    if (options.discover) this.learn(options.remembered, []);
  }

  /** `peers` in this class are the sampled ones that are not under suspicion. */
  advance(peers: readonly Peer[], nowMs: number): void {
    const unlinked = this.unlinked(peers).filter(
      (entry) => entry.isContact || this.options.discover,
    );
    // A contact that led back to us may be a load balancer, which next time leads to another.
    if (peers.length === 0) {
      unlinked.push(
        ...this.book.all().filter((entry) => entry.isContact && entry.origin === this.self),
      );
    }
    this.dialler.advance(unlinked, peers.length, nowMs);
    if (nowMs < this.shuffleAtMs) return;
    this.shuffleAtMs = nowMs + jitter(this.random, SHUFFLE_MS);
    const peer = pick(this.random, peers);
    if (peer) this.shuffle(peer, this.sampleFor(peer, peers));
  }

  linked(peer: Peer, others: readonly Peer[]): void {
    if (peer.address !== undefined) {
      this.learn([peer.address], [peer, ...others]);
      for (const other of others) {
        if (other.links < LIMITS.links) this.shuffle(other, [peer.address]);
      }
    }
    for (const entry of this.entriesOf(peer)) entry.origin = peer.origin;
    // At once, so that a newcomer outlives its only contact.
    this.shuffle(peer, this.sampleFor(peer, others));
  }

  /** The link has shown that it works, or works again. */
  proved(peer: Peer): void {
    for (const entry of this.entriesOf(peer)) this.dialler.linked(entry);
  }

  lost(peer: Peer, nowMs: number): void {
    for (const entry of this.entriesOf(peer)) this.dialler.lost(entry, nowMs);
  }

  released(peer: Peer, nowMs: number): void {
    if (!this.options.discover) return this.lost(peer, nowMs);
    for (const entry of this.entriesOf(peer)) this.dialler.released(entry, nowMs);
  }

  failed(address: string | undefined, fault: string, nowMs: number): void {
    const entry = this.book.get(address);
    if (entry) this.dialler.failed(entry, fault, nowMs);
  }

  foundSelf(address: string): void {
    this.book.add(address).origin = this.self;
  }

  shuffled(from: Peer, addresses: readonly string[], peers: readonly Peer[]): void {
    this.learn(
      addresses.flatMap((address) => resolveAddress(address, from.info) ?? []),
      peers,
    );
  }

  /** Whether a first dial is under way or still to be made, or NATS has yet to bring a peer. */
  isSeeking(peers: readonly Peer[]): boolean {
    if (this.options.isOnNats && peers.length === 0) return true;
    return this.unlinked(peers).some(
      (entry) => entry.failures === 0 && (entry.isContact || entry.dialledAtMs !== undefined),
    );
  }

  /** The best hopes first. */
  addresses(peers: readonly Peer[]): string[] {
    const spares = this.unlinked(peers).sort((a, b) => a.failures - b.failures);
    return [...new Set([...peers, ...spares].flatMap(({ address }) => address ?? []))];
  }

  warnings(peers: readonly Peer[]): Warning[] {
    return this.unlinked(peers)
      .filter(({ isContact, fault }) => isContact && fault !== undefined)
      .map(({ address, fault }) => ({
        id: `unreachable:${address}`,
        level: 'warning',
        message: `cannot link to ${address}: ${fault}`,
      }));
  }

  private learn(addresses: readonly string[], peers: readonly Peer[]): void {
    for (const address of addresses) {
      if (address !== this.options.address) this.book.add(address);
    }
    this.book.trim((entry) => peers.some((peer) => leadsTo(entry, peer)));
  }

  private unlinked(peers: readonly Peer[]): AddressEntry[] {
    return this.book
      .all()
      .filter((entry) => entry.origin !== this.self && !peers.some((peer) => leadsTo(entry, peer)));
  }

  private entriesOf(peer: Peer): AddressEntry[] {
    return this.book.all().filter((entry) => leadsTo(entry, peer));
  }

  /** Addresses that failed us are not passed on, so the dead fade from every book. */
  private sampleFor(peer: Peer, peers: readonly Peer[]): string[] {
    const others = peers.filter((other) => other !== peer);
    const spares = this.unlinked([peer, ...others]).filter(({ failures }) => failures === 0);
    const addresses = [...others, ...spares].flatMap(({ address }) => address ?? []);
    return sample(this.random, addresses, SHUFFLE_ADDRESSES);
  }

  private shuffle(peer: Peer, addresses: string[]): void {
    if (addresses.length > 0) this.output.send(peer.link, { type: 'shuffle', addresses });
  }
}

/** A guess never stands in for a contact, which may be the only way to the rest. */
function leadsTo({ address, origin, isContact }: AddressEntry, peer: Peer): boolean {
  if (origin === peer.origin || address === peer.info.dialled) return true;
  return address === peer.address && !(isContact && peer.isAddressGuessed);
}
