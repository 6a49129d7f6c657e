import type { User } from '../../shared/protocol/accounts.ts';
import type { Channel } from '../../shared/protocol/channels.ts';
import type { SharedFile } from '../../shared/protocol/files.ts';
import type { Message } from '../../shared/protocol/messages.ts';
import { nameOfReaction } from '../../shared/text/emoji.ts';
import { readingOf } from '../../shared/text/references.ts';
import type { ApiServices } from '../api/services.ts';
import { GENERAL_ID } from '../chat/channels/ids.ts';
import type { Chat } from '../chat/chat.ts';
import { OPERATOR, type UserActor } from '../chat/core/actor.ts';
import { readLayout } from './content.ts';
import type { Fields } from './fields.ts';
import { appIdOf, botIdOf, TEAM } from './ids.ts';
import { typedAttachments, typedBlocks, typedMetadata } from './layout/typed.ts';
import type { Names } from './text/mrkdwn.ts';
import { toMrkdwn } from './text/to-mrkdwn.ts';
import { tsOf } from './ts.ts';

type ConversationType = 'public_channel' | 'private_channel' | 'im' | 'mpim';

export function conversationType({ kind, members = [] }: Channel): ConversationType {
  if (kind === 'direct') return members.length > 2 ? 'mpim' : 'im';
  return `${kind}_channel`;
}

export const toSeconds = (ms: number): number => Math.floor(ms / 1000);

function subtypeOf({ deleted, files, broadcast }: Message): string | undefined {
  if (deleted) return 'tombstone';
  return files ? 'file_share' : broadcast && 'thread_broadcast';
}

/** Slack's names for types are mostly their extensions. */
function filetypeOf(name: string): string {
  const extension = /\.(\w+)$/.exec(name)?.[1]?.toLowerCase() ?? 'binary';
  return ['txt', 'log'].includes(extension) ? 'text' : extension.replace('jpeg', 'jpg');
}

/**
 * The workspace in Slack's shapes, as one user may see it. An absent field is `undefined`, which
 * JSON leaves out, and never null, on which Bolt throws.
 */
export class SlackView {
  readonly chat: Chat;
  readonly names: Names;
  /** Where people reach this replica. */
  readonly publicUrl: string;

  constructor(
    { chat, publicUrl }: Pick<ApiServices, 'chat' | 'publicUrl'>,
    readonly actor: UserActor,
    /** Where that user reaches this replica, which people may know by another address. */
    readonly baseUrl = publicUrl(),
  ) {
    this.chat = chat;
    this.publicUrl = publicUrl();
    // A text can name one channel thousands of times, and to find it is to list its members.
    let found = { version: NaN, channels: new Map<string, Channel>() };
    const channelOf = (reference: string): Channel | undefined => {
      const { version } = chat.access;
      if (found.version !== version) found = { version, channels: new Map() };
      const channel = found.channels.get(reference) ?? chat.channels.find(OPERATOR, reference);
      if (channel) found.channels.set(reference, channel);
      return channel && chat.rule.canName(actor, channel.id) ? channel : undefined;
    };
    const userOf = (reference: string): User | undefined => {
      const user = chat.accounts.find(reference);
      const isKnown =
        user && (actor.webhookChannel !== undefined || chat.rule.canSee(actor, user.id));
      return isKnown ? user : undefined;
    };
    this.names = {
      userName: (id) => userOf(id)?.name,
      userId: (name) => userOf(name)?.id,
      groupName: (id) => chat.groups.nameOf(actor, id),
      channelName: (id) => channelOf(id)?.name || undefined,
      channelId: (name) => channelOf(name)?.id,
    };
  }

  get isBot(): boolean {
    return this.chat.accounts.find(this.actor.user)?.bot ?? false;
  }

  /** The message as it stands now. */
  current(message: Message): Fields {
    return this.message(message, this.chat.history.slackLayout(this.actor, message.id));
  }

  /** `stored` is the layout that goes with this version of the message. */
  message(message: Message, stored: unknown): Fields {
    const { author, thread, replyCount, repliers, editedAt, files, pinned } = message;
    const { text, blocks, attachments, metadata, webhook } = readLayout(stored);
    const isBot = this.chat.accounts.find(author.id)?.bot;
    const root = thread ?? (replyCount ? message.id : undefined);
    return {
      type: 'message',
      subtype: subtypeOf(message) ?? (webhook ? 'bot_message' : undefined),
      ts: tsOf(message.id),
      team: TEAM.id,
      // Bolt knows a bot's own posts by `user`; `bot_id` alone is not enough.
      user: author.id,
      ...(isBot && { bot_id: botIdOf(author.id), app_id: appIdOf(author.id) }),
      username: message.displayName,
      text: text ?? this.mrkdwn(message),
      blocks: blocks && typedBlocks(blocks),
      attachments: attachments && typedAttachments(attachments),
      metadata: typedMetadata(metadata),
      files: files?.map((file) => this.file(file, message, stored)),
      pinned_to: pinned && [message.channel],
      thread_ts: root && tsOf(root),
      reply_count: replyCount || undefined,
      reply_users: repliers,
      edited: editedAt && { user: author.id, ts: (Date.parse(editedAt) / 1000).toFixed(6) },
      reactions: message.reactions?.map(({ emoji, users, count }) => {
        return { name: nameOfReaction(emoji), users, count };
      }),
    };
  }

  /** `post` is a message that has it, and `stored` that message's layout. */
  file(file: SharedFile, post: Message | undefined, stored: unknown): Fields {
    const { id, name, type, bytes, width, height, thumbnailUrl } = file;
    const created = post && toSeconds(Date.parse(post.sentAt));
    const privateUrl = `${this.baseUrl}/v1/files/${id}`;
    return {
      id,
      name,
      title: readLayout(stored).titles?.[id] ?? name,
      mimetype: type,
      filetype: filetypeOf(name),
      size: bytes,
      mode: 'hosted',
      is_external: false,
      user: post?.author.id,
      created,
      timestamp: created,
      channels: post ? [post.channel] : [],
      url_private: privateUrl,
      url_private_download: `${privateUrl}?download=true`,
      permalink: post ? this.permalink(post) : privateUrl,
      original_w: width,
      original_h: height,
      thumb_360: thumbnailUrl && this.baseUrl + thumbnailUrl,
    };
  }

  pin(message: Message, stored: unknown): Fields {
    const { channel, pinned } = message;
    return {
      type: 'message',
      channel,
      created: pinned && toSeconds(Date.parse(pinned.at)),
      created_by: pinned?.by,
      message: { ...this.message(message, stored), permalink: this.permalink(message) },
    };
  }

  permalink({ channel, id }: Message): string {
    return `${this.publicUrl}/#/c/${channel}/${id}`;
  }

  conversation(channel: Channel): Fields {
    const { id, name, members = [] } = channel;
    const { createdAtMs, creator } = this.chat.channels.origin(this.actor, id);
    const type = conversationType(channel);
    const groupName = (): string =>
      `mpdm-${members.map((user) => this.names.userName(user) ?? user).join('--')}-1`;
    const shownName = type === 'mpim' ? groupName() : name || undefined;
    const other = members.find((user) => user !== this.actor.user) ?? this.actor.user;
    return {
      id,
      name: shownName,
      name_normalized: shownName,
      user: type === 'im' ? other : undefined,
      created: toSeconds(createdAtMs),
      creator,
      is_channel: channel.kind !== 'direct',
      is_group: type === 'private_channel',
      is_im: type === 'im',
      is_mpim: type === 'mpim',
      is_private: channel.kind !== 'public',
      is_shared: false,
      is_ext_shared: false,
      is_org_shared: false,
      is_archived: channel.archived,
      is_general: id === GENERAL_ID,
      is_member: !this.chat.preferences.hasLeft(this.actor, id),
      num_members: this.memberCount(channel),
      topic: { value: channel.topic, creator: '', last_set: 0 },
      purpose: { value: channel.purpose ?? '', creator: '', last_set: 0 },
    };
  }

  private memberCount({ members, guests = [] }: Channel): number {
    return members?.length ?? this.chat.accounts.activeCount() + guests.length;
  }

  /** Only what was a mention when it was written becomes one, whoever has the name since. */
  private mrkdwn(message: Message): string {
    const { user, channel } = readingOf(message, this.names);
    const channelId = (name: string): string | undefined => {
      const id = channel(name);
      return id && this.names.channelName(id) && id;
    };
    return toMrkdwn(message.text, {
      names: { userId: user, channelId },
      linksBroadcasts: message.mentionsAll === true,
    });
  }
}
