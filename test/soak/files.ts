import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PIECE_BYTES } from '../../server/blobs/pieces.ts';
import type { Message } from '../../shared/protocol/messages.ts';
import { download, MIB, noise, onDisk } from '../cluster/files/support.ts';
import { hashIn, hashOf } from '../sim/files.ts';
import { Seeded } from '../sim/seeded.ts';
import type { TestReplica } from '../support/accounts.ts';
import { until } from '../support/until.ts';
import type { Clients } from './clients.ts';

const SHARERS = 4;
const PAUSE_MS = 400;
const [SMALLEST_BYTES, LARGEST_BYTES] = [16, 8 * MIB];
const AWKWARD_SIZES = [PIECE_BYTES - 1, PIECE_BYTES, PIECE_BYTES + 1, 3 * PIECE_BYTES];
/** Beyond this each new file displaces an old one, so that a long run does not fill the disk. */
const MOST_KEPT = 400;

/** Its bytes are `noise(size, name)`, which no other file has. */
interface Shared {
  name: string;
  size: number;
  hash: string;
  message: string;
  cursor: string;
}

/** Sharers that upload a file, post it and sometimes delete one, each step on any replica. */
export class Files {
  readonly kept: Shared[] = [];
  readonly deleted: Shared[] = [];
  /** The hashes of uploads that had no answer. If one was stored, it stays open for a week. */
  readonly #unanswered = new Set<string>();
  readonly #random: Seeded;

  constructor(
    private readonly clients: Clients,
    seed: number,
    /** The hashes of the files that others have shared. */
    private readonly others: string[],
  ) {
    const random = (this.#random = new Seeded(seed));
    clients.start(SHARERS, async (sharer, round) => {
      await this.#share(`file ${round} of sharer ${sharer}`);
      if (this.kept.length > MOST_KEPT || random.chance(1 / 3)) await this.#deleteOne();
      await sleep(PAUSE_MS);
    });
  }

  /** The log has converged. Bytes follow it in their own time. */
  async check(replica: TestReplica, history: Message[]) {
    const messages = new Map(history.map((message) => [message.key, message]));
    const standing = history.flatMap(({ files = [] }) => files.map(({ name }) => name));
    const names = this.kept.map(({ name }) => name);
    assert.deepEqual(standing.sort(), names.sort(), 'the kept files are posted, and no others');

    // The second look names the files, if the wait is in vain.
    const isSettled = () => this.#faultsOnDisk(replica).length === 0;
    await until('the files are copied and removed', isSettled).catch(() => {});
    assert.deepEqual(this.#faultsOnDisk(replica), []);

    for (const { name, size, hash } of this.kept) {
      const bytes = noise(size, name);
      const stored = readFileSync(join(replica.dataDir, 'files', hash.slice(0, 2), hash));
      assert.ok(stored.equals(bytes), `${name} is stored byte for byte`);
      const served = await download(replica, messages.get(name).files[0].url);
      assert.ok(served.bytes.equals(bytes), `${name} is served byte for byte`);
    }
  }

  #faultsOnDisk(replica: TestReplica) {
    const paths = onDisk(replica);
    const allowed = new Set([
      ...this.kept.map(({ hash }) => hash),
      ...this.#unanswered,
      ...this.others,
    ]);
    const lacked = this.kept.filter(({ hash }) => !paths.some((path) => path.endsWith(hash)));
    const left = paths.filter((path) => !allowed.has(hashIn(path)));
    return [
      ...lacked.map(({ name }) => `${replica.dataDir} lacks ${name}`),
      ...left.map((path) => `${path} has no use, and is still there`),
    ];
  }

  async #share(label: string) {
    const size = this.#drawSize();
    let [attempts, name, hash] = [0, '', ''];
    const uploaded = await this.#insist(`The upload of ${label}`, (replica) => {
      // New bytes each time, or an upload that was stored unanswered would keep a deleted file.
      name = `${label}, attempt ${++attempts}`;
      const bytes = noise(size, name);
      this.#unanswered.add((hash = hashOf(bytes)));
      return replica.post(`/v1/files?name=${encodeURIComponent(name)}`, bytes);
    });
    this.#unanswered.delete(hash);

    const post = { text: name, key: name, files: [uploaded.body.file.id] };
    const { body, cursor } = await this.#insist(`The post of ${name}`, (replica) =>
      replica.post('/v1/channels/general/messages', post, { 'causeway-after': uploaded.cursor }),
    );
    this.kept.push({ name, size, hash, message: body.message.id, cursor });
  }

  /** As often as not the newest, whose bytes may still be on their way. */
  async #deleteOne() {
    const index = this.#random.chance(0.5) ? -1 : this.#random.int(0, this.kept.length - 1);
    const [file] = this.kept.splice(index, 1);
    await this.#insist(`The delete of ${file.name}`, (replica) =>
      replica.delete(`/v1/messages/${file.message}`, undefined, { 'causeway-after': file.cursor }),
    );
    this.deleted.push(file);
  }

  #insist(what: string, request: Parameters<Clients['insist']>[2]) {
    return this.clients.insist(what, this.#random.int(0, 2), request);
  }

  /** Every order of magnitude is as likely as another. */
  #drawSize() {
    if (this.#random.chance(0.2)) return this.#random.pick(AWKWARD_SIZES);
    return Math.round(SMALLEST_BYTES * (LARGEST_BYTES / SMALLEST_BYTES) ** this.#random.next());
  }
}
