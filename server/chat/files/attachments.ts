// Gives files a use, in a message or a profile.
//
// A delete removes bytes at once, while another use of them may be on its way from a partition. So
// a file that has been used before is used again only by a replica that has its bytes: that replica
// keeps them for the new use, and the others fetch them back when they hear of it. A first use needs
// no bytes, because the upload keeps them wherever they are.
import { Refusal } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';
import type { Blobs, Holders } from '../../blobs/blobs.ts';
import { Signer } from '../../crypto/signer.ts';
import { actingAs } from '../core/actor.ts';
import { behind, type Emit } from '../core/context.ts';
import { type RandomBytes, randomId } from '../core/ids.ts';
import { type FILE_BODIES, filesOf, type StoredFile } from './events.ts';
import { type FileContext, fileNotFound, visibleFile } from './tables.ts';

/** How long a count of copies waits for peers that are slow to say what they have. */
const CENSUS_MS = 1000;

export class Attachments {
  constructor(
    private readonly context: FileContext,
    private readonly blobs: Blobs,
    private readonly ids: FileIds,
  ) {}

  /** Whether waiting could change nothing in what `claim` will say. */
  areReady(user: string, ids: readonly string[] = []): boolean {
    return ids.every((id) => this.hasHeardOf(id) && !this.lackingBytes(user, id));
  }

  /** Waits for uploads that other replicas took, and for the bytes of files that are used again. */
  async waitFor(user: string, ids: readonly string[], waitMs?: number): Promise<void> {
    for (const file of ids.flatMap((id) => this.lackingBytes(user, id) ?? [])) {
      this.blobs.demand(file);
    }
    await this.context.waitFor('A file that this uses', () => this.areReady(user, ids), waitMs);
  }

  hasHeardOf(id: string): boolean {
    return this.context.tables.uploads.uploaderOf(id) !== undefined || !this.ids.isGenuine(id);
  }

  /** For a command, which then owes an event that uses the files, and after it `release`. */
  claim(user: string, ids: readonly string[]): StoredFile[] {
    if (ids.length > LIMITS.filesPerMessage) {
      const most = `A message may have at most ${LIMITS.filesPerMessage} files.`;
      throw new Refusal('invalid_request', most);
    }
    return [...new Set(ids)].map((id) => {
      const { tables } = this.context;
      const file = visibleFile(tables, actingAs(user), id);
      if (!file) throw fileNotFound(id);
      if (tables.uploads.uploaderOf(id) !== user) {
        throw new Refusal('forbidden', 'Only the one who uploaded a file can use it.');
      }
      if (this.lackingBytes(user, id)) throw behind('A file that this uses');
      return file;
    });
  }

  release(emit: Emit<typeof FILE_BODIES>, files: readonly Pick<StoredFile, 'id'>[]): void {
    const uploads = files.flatMap(({ id }) => this.context.tables.uploads.openOf(id));
    if (uploads.length > 0) emit('file.release', { uploads });
  }

  /** As the replica's own count, but a copy has the bytes of the post's files too. */
  waitForCopies(post: Stamp, wanted: number): Promise<number> {
    const files = filesOf(this.context.replica.log.get(post));
    for (const file of files) this.blobs.demand(file);
    return this.counting(files, (holders) =>
      this.context.replica.waitForCopies(post, wanted, (id) => holders.includes(id)),
    );
  }

  async copies(post: Stamp): Promise<number> {
    const { replica } = this.context;
    const files = filesOf(replica.log.get(post));
    if (files.length === 0) return replica.copies(post);
    return this.counting(files, async (holders) => {
      await replica.waitUntil(() => holders.areKnown(), CENSUS_MS);
      return replica.copies(post, (id) => holders.includes(id));
    });
  }

  private async counting(
    files: readonly StoredFile[],
    count: (holders: Holders) => Promise<number>,
  ): Promise<number> {
    const holders = this.blobs.holdersOf(files);
    try {
      return await count(holders);
    } finally {
      holders.end();
    }
  }

  /** The file, if it is this user's, has been used before, and is not on this disk. */
  private lackingBytes(user: string, id: string): StoredFile | undefined {
    const { uploads, fileUses } = this.context.tables;
    if (uploads.uploaderOf(id) !== user || uploads.openOf(id).length > 0) return undefined;
    const file = fileUses.file(id);
    return file && !this.blobs.has(file) ? file : undefined;
  }
}

const CHECK_CHARS = 8;

/**
 * An ID ends in a check made with the workspace key. By it, a replica tells a file whose upload has
 * not reached it, which is worth waiting for, from one that never was. It grants nothing.
 */
export class FileIds {
  private readonly signer: Signer;

  constructor(
    key: Buffer,
    private readonly randomBytes: RandomBytes,
  ) {
    this.signer = new Signer(key, 'hex', CHECK_CHARS);
  }

  draw(): string {
    return this.withCheck(randomId('F', this.randomBytes));
  }

  isGenuine(id: string): boolean {
    return id === this.withCheck(id.slice(0, -CHECK_CHARS));
  }

  private withCheck(stem: string): string {
    return stem + this.signer.sign(`file ${stem}`).toUpperCase();
  }
}
