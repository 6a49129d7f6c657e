// A few random links each keep the whole connected, even when many replicas fail. A replica with too
// few dials random spares (dialler.ts), and one with too many drops an old link that both ends can
// spare (links.ts). After a partition each half may have links enough, so lost ones are retried all
// the same, and now and then a random spare is dialled too.
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Warning } from '../../../shared/protocol/status.ts';
import type { Origin } from '../../../shared/time/stamp.ts';
import type { LinkInfo } from '../link-info.ts';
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
  /** Contacts over links that are slow, or paid by the byte. */
  readonly meteredContacts?: readonly string[];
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
    const { contacts, meteredContacts = [] } = options;
    for (const address of [...contacts, ...meteredContacts]) {
      const entry = this.book.add(address, true);
      entry.lostAtMs = nowMs;
      entry.isMetered = meteredContacts.includes(address);
    }
    // What an earlier run knew may lie beyond the metered link.
    if (options.discover && meteredContacts.length === 0) this.learn(options.remembered, []);
  }

  /**
   * No address crosses such a link, or is told of its far end, so that nobody dials beside it. That
   * holds too where the peer is too old to meter it.
   */
  isCostly({ metered, dialled }: Pick<LinkInfo, 'metered' | 'dialled'>): boolean {
    return metered === true || this.book.get(dialled)?.isMetered === true;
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
    if (peer.address !== undefined && !this.isCostly(peer.info)) {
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

  progressed(address: string, nowMs: number): void {
    const entry = this.book.get(address);
    if (entry) this.dialler.progressed(entry, nowMs);
  }

  failed(address: string | undefined, fault: string, nowMs: number): void {
    const entry = this.book.get(address);
    if (entry) this.dialler.failed(entry, fault, nowMs);
  }

  foundSelf(address: string): void {
    this.book.add(address).origin = this.self;
  }

  shuffled(from: Peer, addresses: readonly string[], peers: readonly Peer[]): void {
    if (this.isCostly(from.info)) return;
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
    return [...new Set(this.nearAddresses(peers, spares))];
  }

  warnings(peers: readonly Peer[]): Warning[] {
    const unreachable = this.unlinked(peers)
      .filter(({ isContact, fault }) => isContact && fault !== undefined)
      .map(({ address, fault }): Warning => ({
        id: `unreachable:${address}`,
        level: 'warning',
        message: `cannot link to ${address}: ${fault}`,
      }));
    const unmetered = peers
      .filter(({ info }) => this.isCostly(info) && !info.metered)
      .map(({ name, info }): Warning => ({
        id: `unmetered:${info.dialled}`,
        level: 'warning',
        message: `the link to ${name} is not metered, because that replica is older than 1.2.0. Upgrade it`,
      }));
    return [...unreachable, ...unmetered];
  }

  private nearAddresses(peers: readonly Peer[], spares: readonly AddressEntry[]): string[] {
    return [
      ...peers.filter(({ info }) => !this.isCostly(info)),
      ...spares.filter(({ isMetered }) => !isMetered),
    ].flatMap(({ address }) => address ?? []);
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
    return sample(this.random, this.nearAddresses(others, spares), SHUFFLE_ADDRESSES);
  }

  private shuffle(peer: Peer, addresses: string[]): void {
    if (addresses.length === 0 || this.isCostly(peer.info)) return;
    this.output.send(peer.link, { type: 'shuffle', addresses });
  }
}

/**
 * A guess never stands in for a contact, which may be the only way to the rest. Nor does an ordinary
 * link that came from elsewhere stand in for a metered one.
 */
function leadsTo({ address, origin, isContact, isMetered }: AddressEntry, peer: Peer): boolean {
  if (isMetered && !peer.isMetered) return address === peer.info.dialled;
  if (origin === peer.origin || address === peer.info.dialled) return true;
  return address === peer.address && !(isContact && peer.isAddressGuessed);
}
