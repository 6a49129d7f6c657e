// Names change hands, so they are resolved once, by the replica that takes a message, and the IDs are
// stored with it. The text is stored as it was sent. To keep posting cheap, the parser runs only on a
// text that has both a name and a sign of code or of a link.
import type { Message } from '../protocol/messages.ts';
import { isGroupId } from './names.ts';
import { parseMessage } from './parse.ts';
import { type Piece, type Reading, findPieces } from './pieces.ts';
import { descendantsOf } from './show-all.ts';

/** Whom and what a text named when it was written. */
export type References = Pick<
  Message,
  'mentions' | 'mentionsAll' | 'mentionedGroups' | 'mentionedChannels'
>;

/** Without one of these a text has no code and no label, so every piece in it stands. */
const MAY_HIDE_PIECES = /[`[<|\t]|~~~| {4}/;

function standingPieces(
  text: string,
  reading: Reading,
  wanted: (piece: Piece) => boolean,
): Piece[] {
  const found = findPieces(text, reading);
  const pieces = found.filter(wanted);
  if (pieces.length === 0 || !MAY_HIDE_PIECES.test(text)) return pieces;
  return descendantsOf(parseMessage(text, reading, found))
    .flatMap((node) => (node.type === 'piece' ? [node.piece] : []))
    .filter(wanted);
}

const listOf = (ids: Map<string, string>): References['mentionedChannels'] =>
  ids.size > 0 ? [...ids].map(([name, id]) => ({ id, name })) : undefined;

export function findReferences(text: string, reading: Reading): References | undefined {
  if (!/[@＠#＃]/.test(text)) return undefined;
  const users = new Set<string>();
  const groups = new Map<string, string>();
  const channels = new Map<string, string>();
  let mentionsAll: true | undefined;
  for (const piece of standingPieces(text, reading, (one) => 'name' in one)) {
    if (piece.type === 'mention' && isGroupId(piece.id)) groups.set(piece.name, piece.id);
    else if (piece.type === 'mention') users.add(piece.id);
    else if (piece.type === 'channel') channels.set(piece.name, piece.id);
    else mentionsAll = true;
  }
  return {
    mentions: users.size > 0 ? [...users] : undefined,
    mentionsAll,
    mentionedGroups: listOf(groups),
    mentionedChannels: listOf(channels),
  };
}

/**
 * Reads a stored message as it was meant: a name is a mention only if it notified, whoever has it
 * since. `present` gives the names of today.
 */
export function readingOf(
  {
    mentions,
    mentionsAll,
    mentionedGroups,
    mentionedChannels,
    escaped,
  }: References & Pick<Message, 'escaped'>,
  present: {
    userName(id: string): string | undefined;
    channelId(name: string): string | undefined;
  },
): Required<Reading> {
  const users = new Map<string, string>();
  const names = mentions?.map((id) => [id, present.userName(id) ?? ''] as const) ?? [];
  // An account gains a suffix when an older one of the same name arrives from another replica.
  for (const [id, name] of names) users.set(name.replace(/-\d+$/, ''), id);
  for (const [id, name] of names) users.set(name, id);
  for (const { id, name } of mentionedGroups ?? []) users.set(name, id);
  const channels = new Map(mentionedChannels?.map(({ id, name }) => [name, id]));
  return {
    user: (name) => users.get(name),
    channel: (name) => (mentionedChannels ? channels.get(name) : present.channelId(name)),
    everyone: mentionsAll ?? false,
    isEscaped: escaped ?? false,
  };
}
