// How a deleted or expired message leaves the disk.
//
// Its posts and edits keep their places in the log, and lose their text. An erased body is then
// what peers are sent, and is itself proof of the delete. Three jobs finish what one commit cannot:
// they erase the rest of a long run of edits, write a lost `delete` again, and pack emptied pages.
import type { Stamp } from '../../../shared/time/stamp.ts';
import { isDamaged } from '../../replication/stand-ins.ts';
import type { Context } from '../core/context.ts';
import { eventsAfter } from '../core/log-reader.ts';
import type { Services, Storage } from '../core/subject.ts';
import { BELOW_ALL } from '../core/view.ts';
import type { FileTables } from '../files/tables.ts';
import type { Amendments } from './amendments.ts';
import type { MESSAGE_BODIES } from './events.ts';
import type { PostLinks } from './post-links.ts';

/** About 250 short edits, or one of the largest. */
const SLICE_CHARS = 500_000;
/** What erasing an event costs besides its text. */
const EVENT_CHARS = 2000;

/** Each replica adds up to as much again, so that one writes first and the others need not. */
const LOST_DELETE_MS = 150_000;
const DELETES_PER_COMMIT = 100;

/** More events than SQLite's balancing reaches on either side of a row: three pages of the smallest. */
const BLOCK_EVENTS = 128;
const BLOCKS_PER_COMMIT = 4;
/** A sweep goes by channel, so the blocks are left until it has ended. */
const QUIET_MS = 1000;

type Sources = Pick<Storage & FileTables, 'sql' | 'log' | 'erase' | 'fileUses'> & {
  readonly links: PostLinks;
  readonly amendments: Amendments;
};

export class Erasure {
  /** Grows whenever the list of awaited deletes changes. */
  awaitedChanges = 0;
  /** Whether some erased message may have edits that are not. */
  hasEditsLeft: boolean;

  constructor(private readonly tables: Sources) {
    this.hasEditsLeft = tables.sql.value('SELECT 1 FROM erasing') !== undefined;
  }

  /** Erases the message's posts and annexes now, and leaves its edits to `eraseSomeEdits`. */
  eraseMessage(stamp: Stamp): void {
    const { sql, erase, fileUses, links, amendments } = this.tables;
    for (const post of links.postsOf(stamp)) {
      for (const part of [post, ...amendments.annexesOf(post)]) {
        if (erase(part) > 0) fileUses.remove(part);
      }
      if (amendments.editAfter(post, BELOW_ALL) === undefined) continue;
      sql.run('INSERT OR REPLACE INTO erasing VALUES (?, ?)', post, BELOW_ALL);
      this.hasEditsLeft = true;
    }
  }

  /** A message may have any number of edits, so no one event pays for more than a slice of them. */
  eraseSomeEdits(): void {
    const { sql, erase, amendments } = this.tables;
    for (let chars = 0; this.hasEditsLeft && chars < SLICE_CHARS;) {
      const next = sql.row<{ post: Stamp; after: Stamp }>('SELECT post, after FROM erasing');
      this.hasEditsLeft = next !== undefined;
      if (!next) return;
      const edit = amendments.editAfter(next.post, next.after);
      if (edit === undefined) sql.run('DELETE FROM erasing WHERE post = ?', next.post);
      else sql.run('UPDATE erasing SET after = ? WHERE post = ?', edit, next.post);
      if (edit !== undefined) chars += EVENT_CHARS + erase(edit);
    }
  }

  /** For a message that came here already erased, and whose `delete` event has not come yet. */
  awaitDelete(post: Stamp): void {
    const { sql } = this.tables;
    this.awaitedChanges += sql.run('INSERT OR IGNORE INTO awaited_deletes VALUES (?)', post);
  }

  deleteCame(stamp: Stamp): void {
    const { sql, links } = this.tables;
    for (const post of links.postsOf(stamp)) {
      this.awaitedChanges += sql.run('DELETE FROM awaited_deletes WHERE post = ?', post);
    }
  }

  /** The lowest few. */
  awaitedDeletes(): Stamp[] {
    const select = 'SELECT post FROM awaited_deletes ORDER BY post LIMIT +?';
    return this.tables.sql.values(select, DELETES_PER_COMMIT);
  }

  packAround(post: Stamp): void {
    const { sql, log } = this.tables;
    const block = Math.floor(((log.positionOf(post) ?? 1) - 1) / BLOCK_EVENTS);
    const near = [Math.max(0, block - 1), block, block + 1];
    sql.run('INSERT OR IGNORE INTO unpacked VALUES (?), (?), (?)', ...near);
  }
}

type ErasureContext = Context<Storage & { readonly erasure: Erasure }, typeof MESSAGE_BODIES>;

/** Gives a way to wait until no erased message has an edit left. */
export function startErasureJobs(
  context: ErasureContext,
  jobs: Services<unknown>['jobs'],
): () => Promise<void> | undefined {
  const { replica } = context;
  const eraser = jobs.add({
    name: 'erase the edits of a deleted message',
    wakeOn: () => context.tables.erasure.hasEditsLeft,
    async *run() {
      while (context.tables.erasure.hasEditsLeft) {
        yield await context.write(() => context.tables.erasure.eraseSomeEdits());
      }
    },
  });

  let changesAtLastCheck = NaN;
  jobs.add({
    name: 'write a lost delete again',
    firstAfterMs: LOST_DELETE_MS,
    everyMs: LOST_DELETE_MS,
    spread: 1,
    run() {
      const changes = context.tables.erasure.awaitedChanges;
      // While the list changes, history is still arriving: by an import, or through a peer's catch-up.
      const isSettled = changes === changesAtLastCheck && replica.behind() === 0 && !replica.site;
      changesAtLastCheck = changes;
      return isSettled ? writeLostDeletes(context) : undefined;
    },
  });

  const packer = jobs.add({
    name: 'pack the log',
    async *run() {
      while (context.tables.sql.value('SELECT 1 FROM unpacked')) {
        yield await context.write(() => packSome(context));
      }
    },
  });
  jobs.add({
    name: 'put off packing',
    wakeOn: ({ kind }) => kind === 'expire',
    run: () => packer.wakeAfter(QUIET_MS),
  });
  return () => (context.tables.erasure.hasEditsLeft ? eraser.wake() : undefined);
}

/**
 * An erased post travels ahead of its `delete` event, which may then be lost with the only replica
 * that had it. Those that already had the text would keep it, so a replica that holds such a post
 * writes the delete again. If the first does come after all, two deletes are as good as one.
 */
async function* writeLostDeletes(context: ErasureContext): AsyncGenerator<void, void> {
  for (let last: Stamp | undefined; ;) {
    const posts = context.tables.erasure.awaitedDeletes();
    // A delete does not reach a post that is damaged.
    if (posts.length === 0 || posts.at(-1) === last) return;
    last = posts.at(-1);
    yield await context.write((emit) => posts.forEach((post) => emit('delete', { post })));
  }
}

/**
 * An erased event shrinks in place, and nothing else can use the rest of its page. This packs
 * stretches of the log in which everything is erased. It leaves any other alone, because moving rows
 * leaves stray copies of their neighbours, where a later erasure would not reach them.
 */
function packSome({ state, tables: { sql, log } }: ErasureContext): void {
  // It reads little beyond the first event that has text, however large those are.
  const isBare = (block: number): boolean => {
    for (const { event, position } of block < 0 ? [] : eventsAfter(log, block * BLOCK_EVENTS)) {
      if (position > (block + 1) * BLOCK_EVENTS) break;
      if (isDamaged(event) || state.erasedBody(event) !== event.body) return false;
    }
    return true;
  };
  const select = 'SELECT block FROM unpacked LIMIT +?';
  for (const block of sql.values<number>(select, BLOCKS_PER_COMMIT)) {
    sql.run('DELETE FROM unpacked WHERE block = ?', block);
    if ([block, block + 1, block - 1].every(isBare)) log.repack(block * BLOCK_EVENTS, BLOCK_EVENTS);
  }
}
