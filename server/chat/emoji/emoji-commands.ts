import type { CustomEmoji } from '../../../shared/protocol/emoji.ts';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { describeBytes } from '../../../shared/protocol/files.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { emojiNamed } from '../../../shared/text/emoji.ts';
import { isAdmin, requireMember, requireReader, requireUser } from '../accounts/permissions.ts';
import type { Directory } from '../channels/permissions.ts';
import { seenBy } from '../core/access.ts';
import { type Actor, idOf } from '../core/actor.ts';
import type { Context } from '../core/context.ts';
import type { Attachments } from '../files/attachments.ts';
import type { FILE_BODIES, StoredFile } from '../files/events.ts';
import type { EmojiTable } from './emoji-table.ts';
import type { EMOJI_BODIES } from './events.ts';

export interface EmojiTables {
  readonly emoji: EmojiTable;
}

/** The caller owes that each name has passed `emojiNameSchema`. */
export class EmojiCommands {
  constructor(
    private readonly context: Context<
      Directory & EmojiTables,
      typeof EMOJI_BODIES & typeof FILE_BODIES
    >,
    private readonly attachments: Attachments,
  ) {}

  list(actor: Actor): CustomEmoji[] {
    const { tables } = this.context;
    requireReader(tables, actor);
    const isKnown = seenBy(tables, actor);
    return tables.emoji.all().map(({ by, ...rest }) => (isKnown(by) ? { ...rest, by } : rest));
  }

  /** Whoever added one may give it another picture. To anyone else, its name is taken. */
  async add(actor: Actor, name: string, upload: string, waitMs?: number): Promise<CustomEmoji> {
    const { context, attachments } = this;
    await attachments.waitFor(this.maker(actor, name), [upload], waitMs);
    return context.write((emit) => {
      const user = this.maker(actor, name);
      if (context.tables.emoji.get(name)?.file.id !== upload) {
        for (const file of attachments.claim(user, [upload])) {
          requireFit(file);
          const ending = file.type.replace('image/', '.');
          emit('emoji.add', { name, user, file: { ...file, name: name + ending } });
          attachments.release(emit, [file]);
        }
      }
      return this.standing(name);
    });
  }

  /** Texts and reactions keep `:name:`, and show it as that. */
  remove(actor: Actor, name: string): Promise<CustomEmoji> {
    return this.context.write((emit) => {
      const mayRemoveAny = isAdmin(this.context.tables, actor);
      const emoji = this.standing(name);
      if (!mayRemoveAny && emoji.by !== idOf(actor)) {
        throw new Refusal('forbidden', 'Only an admin, or whoever added it, can remove an emoji.');
      }
      emit('emoji.remove', { name, by: idOf(actor) });
      return emoji;
    });
  }

  private maker(actor: Actor, name: string): string {
    const { tables } = this.context;
    const user = requireUser(tables, actor).id;
    requireMember(tables, actor, 'add an emoji');
    const standard = emojiNamed(name);
    if (standard) throw new Refusal('name_taken', `:${name}: is the name of ${standard}.`);
    const holder = tables.emoji.get(name)?.by;
    if (holder !== undefined && holder !== user) {
      throw new Refusal('name_taken', `There is already an emoji :${name}:.`);
    }
    if (holder === undefined && tables.emoji.count() >= LIMITS.customEmoji) {
      const most = `A workspace may have ${LIMITS.customEmoji} emoji of its own.`;
      throw new Refusal('invalid_request', `${most} Remove one first.`);
    }
    return user;
  }

  private standing(name: string): Required<CustomEmoji> {
    const emoji = this.context.tables.emoji.get(name);
    if (emoji) return emoji;
    throw new Refusal('not_found', `There is no custom emoji :${name}:.`);
  }
}

function requireFit({ bytes, width, height }: StoredFile): void {
  if (width === undefined || height === undefined) {
    throw new Refusal('invalid_request', 'file: must be a JPEG, PNG, GIF, WebP or AVIF picture');
  }
  if (bytes > LIMITS.emojiBytes || Math.max(width, height) > LIMITS.emojiSidePixels) {
    const most = `${describeBytes(LIMITS.emojiBytes)} and ${LIMITS.emojiSidePixels} pixels a side`;
    const given = `${describeBytes(bytes)} and ${width} × ${height}`;
    throw new Refusal('too_large', `An emoji may be ${most}, and this one is ${given}.`);
  }
}
