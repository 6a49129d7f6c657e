import type { Heads } from '../../../shared/time/heads.ts';
import type { LinkId } from '../../replication/link-info.ts';
import type { Blob, Hash, UsedBlob } from '../pieces.ts';
import type { Download } from './download.ts';
import type { BlobFrame, FrameOf } from './frames.ts';

export interface LinkFacts {
  readonly replica?: string;
  readonly isMetered?: boolean;
}

/** What the transfer may know of this replica. Each answer is at hand at once. */
export interface Holdings {
  /** The blob of this hash, if anything in the log still uses it. */
  inUse(hash: Hash): UsedBlob | undefined;
  has(blob: Blob): boolean;
  hasRemains(hash: Hash): boolean;
  hasRoomFor(blob: Blob): boolean;
  heads(): Heads;
  covers(heads: Heads): boolean;
}

/** Work for the disk. The first three end in `resumed`, `written` and `arrived`, or in `failed`. */
export type DiskTask =
  | { type: 'resume'; download: Download }
  | { type: 'write'; download: Download; index: number; slices: Buffer[] }
  | { type: 'complete'; download: Download }
  /** Answer the peer with a `slice`, or else with `lack`. */
  | { type: 'serve'; link: LinkId; request: FrameOf<'get'> }
  /** Read it through, and want it again if it is damaged. */
  | { type: 'check'; blob: Blob }
  /** Remove the remains of a copy that nobody is waiting for. */
  | { type: 'abandon'; blob: Blob }
  /** Remove it: a peer has promised to keep it. */
  | { type: 'drop'; blob: Blob };

/** What the caller owes the world after a step. Any send may fail silently. */
export class Orders {
  readonly sends: { link: LinkId; frame: BlobFrame }[] = [];
  readonly tasks: DiskTask[] = [];
  private lastNumber = 0;

  readonly nextNumber = (): number => ++this.lastNumber;

  send(link: LinkId, frame: BlobFrame): void {
    this.sends.push({ link, frame });
  }

  take(): Pick<Orders, 'sends' | 'tasks'> {
    return { sends: this.sends.splice(0), tasks: this.tasks.splice(0) };
  }
}
