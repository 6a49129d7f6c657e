import { messageOf } from '../../../shared/protocol/errors.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { reactionFromName } from '../../../shared/text/emoji.ts';
import { type Fields, fieldsOf, isFields, listOf, stringOf } from '../fields.ts';
import { isSlackId, readUser, type SlackConversation } from './listing.ts';
import { type ContentReader, filesOf } from './message-content.ts';
import type { Account, People } from './people.ts';
import type { Report } from './report.ts';
import { type Earlier, MARKS, type Stage } from './stage.ts';

const CONTENT =
  /^(?:|bot_message|me_message|slackbot_response|file_(?:share|comment|mention)|(?:thread|reply)_broadcast)$/;
const NOTICE =
  /^(?:(?:channel|group|reminder)_\w+|bot_(?:add|remove|enable|disable)|(?:un)?pinned_item|huddle_thread)$/;
const TS = /^(\d{1,10})(?:\.(\d{1,6}))?$/;
/** A stamp from the future would carry every replica's clock there. */
const CLOCK_SLACK_MS = 60_000;
const CUSTOM_EMOJI = /^[\p{L}\p{N}_+'-]+$/u;
/** Leaves room for the fields that are added to a body later. */
const BODY_CHARS = LIMITS.eventBodyChars - 1000;

function microsecondsOf(ts: unknown): number | undefined {
  const [, seconds, fraction = ''] = TS.exec(stringOf(ts).trim()) ?? [];
  const time = Number(seconds + fraction.padEnd(6, '0'));
  return time > 0 ? time : undefined;
}

const msOf = (microseconds: number): number => Math.floor(microseconds / 1000);

/** A day's file, and the channel that it goes into. */
export interface Source {
  readonly path: string;
  readonly conversation: SlackConversation;
  readonly channel: string;
}

/** A message that is being staged. Its key is the same in every export. */
interface Target {
  readonly key: string;
  readonly at: number;
  readonly earlier: Earlier | undefined;
}

/** Stages the events that each of an export's messages needs, beyond those that are here. */
export class MessageStager {
  constructor(
    private readonly stage: Stage,
    private readonly people: People,
    private readonly contents: ContentReader,
    private readonly report: Report,
    private readonly nowMs: number,
  ) {}

  take(record: unknown, source: Source): void {
    const reason = isFields(record)
      ? this.tryToStage(record, source)
      : 'records that are not JSON objects';
    if (reason === undefined) return;
    const ts = stringOf(fieldsOf(record).ts);
    const isExpected = reason.startsWith('notices') || reason.startsWith('messages that are here');
    this.report.skipped.add(reason, isExpected ? undefined : `${source.path} ${ts}`.trim());
  }

  /** Returns why not. */
  private tryToStage(record: Fields, source: Source): string | undefined {
    const { conversation, channel } = source;
    const subtype = stringOf(record.subtype);
    if (subtype === 'tombstone') return 'messages that were deleted in Slack';
    if (NOTICE.test(subtype)) return `notices (${subtype.slice(0, LIMITS.nameChars)})`;
    if (!CONTENT.test(subtype) || (record.type ?? 'message') !== 'message') {
      const kind = (subtype || stringOf(record.type)).slice(0, LIMITS.nameChars);
      return `records of an unknown kind (${kind})`;
    }
    const at = microsecondsOf(record.ts);
    if (at === undefined) return 'messages with no valid ts';
    if (this.isFuture(at)) return "messages from the future, by this machine's clock";

    const keyOf = (time: number): string => `slack:${conversation.id}:${time}`;
    const key = keyOf(at);
    const rootAt = microsecondsOf(record.thread_ts);
    const thread = rootAt !== undefined && rootAt < at ? keyOf(rootAt) : undefined;
    const earlier = this.stage.earlier(key);
    if (earlier && thread !== undefined) this.stage.noteReply(thread, earlier);
    if (earlier?.isErased) return 'messages that are here, and have been deleted';
    // An edit made since the conversation was closed must not reach those who can read the old one.
    if (earlier && earlier.channel !== channel && conversation.kind !== 'public') {
      return 'messages that are here, in a channel with other readers';
    }
    if (this.stage.has(key)) return 'messages that are in the export twice';
    const editedAt = microsecondsOf(fieldsOf(record.edited).ts);
    const isEdited = editedAt !== undefined && !this.isFuture(editedAt);
    const isNewlyEdited = isEdited && msOf(editedAt) > (earlier?.editedMs ?? 0);

    if (!earlier || isNewlyEdited) {
      const content = this.contentOf(record, source);
      if (typeof content === 'string') return content;
      if (!earlier) {
        const author = this.authorOf(record);
        if (!author) return 'messages with no author';
        const broadcast = (thread !== undefined && subtype.endsWith('_broadcast')) || undefined;
        const fields = JSON.stringify({ channel, author: author.id, key, broadcast, ...content });
        this.stage.add({ at, key, kind: 'post', sentAt: msOf(at), target: thread, fields });
        this.report.count('messages');
        this.report.count('replies among them', Number(thread !== undefined));
        this.report.count('links to files', filesOf(record).length);
      }
      if (isNewlyEdited) {
        const edit = { key, sentAt: msOf(editedAt), target: key, fields: JSON.stringify(content) };
        this.stage.add({ ...edit, at: Math.max(at, editedAt), kind: 'edit' });
        this.report.count('edits');
      }
    }
    this.stageReactions(record, { key, at, earlier });
    this.stagePin(record, conversation, { key, at, earlier });
    return earlier && 'messages that are here already';
  }

  private isFuture(time: number): boolean {
    return msOf(time) > this.nowMs + CLOCK_SLACK_MS;
  }

  private contentOf(record: Fields, { path }: Source): object | string {
    try {
      const { content, losses } = this.contents.read(record);
      for (const loss of losses) this.report.changed.add(loss, `${path} ${stringOf(record.ts)}`);
      if (!content) return 'messages with nothing to show';
      if (content.cards && JSON.stringify(content).length > BODY_CHARS) delete content.cards;
      const displayName = [...stringOf(record.username).trim()].slice(0, LIMITS.nameChars).join('');
      return displayName && record.subtype === 'bot_message'
        ? { ...content, displayName }
        : content;
    } catch (error) {
      return `messages that cannot be converted (${messageOf(error)})`;
    }
  }

  private authorOf(record: Fields): Account | undefined {
    const user = stringOf(fieldsOf(record.comment).user) || stringOf(record.user);
    if (isSlackId(user)) {
      const isBot = record.bot_id !== undefined && record.bot_id !== null;
      const profile = fieldsOf(record.user_profile ?? record.bot_profile);
      return this.people.get(user, () => readUser(user, { ...profile, is_bot: isBot }));
    }
    const name = stringOf(fieldsOf(record.bot_profile).name) || stringOf(record.username);
    const bot = stringOf(record.bot_id) || (record.subtype === 'bot_message' ? 'BOT' : '');
    if (!isSlackId(bot)) return undefined;
    return this.people.get(bot, () => ({
      id: bot,
      name: bot === 'BOT' ? 'slack-bot' : name,
      isBot: true,
    }));
  }

  /** Slack does not say when a reaction was made. Next to its message, it loses to any change here. */
  private stageReactions(record: Fields, { key, at, earlier }: Target): void {
    const staged = new Set<string>();
    for (const reaction of listOf(record.reactions).map(fieldsOf)) {
      const name = stringOf(reaction.name).slice(0, LIMITS.emojiChars - 2);
      const emoji = reactionFromName(name) ?? (CUSTOM_EMOJI.test(name) ? `:${name}:` : undefined);
      const users = listOf(reaction.users).map(stringOf);
      if (Number(reaction.count) > users.length) {
        this.report.skipped.add('reactions of people whom the export does not name');
      }
      for (const slackId of users) {
        if (emoji === undefined || !isSlackId(slackId)) {
          this.report.skipped.add('reactions with no valid name or user');
          continue;
        }
        const user = this.people.get(slackId).id;
        const mark = MARKS.reaction(user, emoji);
        if (staged.has(mark) || earlier?.marks.has(mark)) continue;
        staged.add(mark);
        const fields = JSON.stringify({ user, emoji, on: true });
        this.stage.add({ at, key, kind: 'react', sentAt: msOf(at), target: key, fields });
        this.report.count('reactions');
      }
    }
  }

  private stagePin(record: Fields, { id, pins }: SlackConversation, target: Target): void {
    const { key, at, earlier } = target;
    const isMarked = listOf(record.pinned_to).includes(id);
    const pin =
      pins.get(stringOf(record.ts)) ?? (isMarked ? fieldsOf(record.pinned_info) : undefined);
    if (!pin || earlier?.marks.has(MARKS.pin)) return;
    const user = stringOf(pin.user ?? pin.pinned_by);
    const by = isSlackId(user) ? this.people.get(user).id : undefined;
    const pinnedAt = microsecondsOf(pin.created ?? pin.pinned_ts);
    const sentAt = msOf(pinnedAt === undefined || this.isFuture(pinnedAt) ? at : pinnedAt);
    this.stage.add({
      at,
      key,
      kind: 'pin',
      sentAt,
      target: key,
      fields: JSON.stringify({ on: true, by }),
    });
    this.report.count('pins');
  }
}
