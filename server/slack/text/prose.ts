import { toShortcodes } from '../../../shared/text/emoji.ts';
import { type Piece, type Reading, findPieces } from '../../../shared/text/pieces.ts';
import { encodeEntities } from './mrkdwn.ts';
import type { Names } from './names.ts';

export interface Writing {
  readonly names: Pick<Names, 'userId' | 'channelId'>;
  /** Whether a plain `@here` stands for `<!here>`. */
  readonly linksBroadcasts: boolean;
}

export function readingFor({ names, linksBroadcasts }: Writing): Reading {
  return {
    user: (name) => names.userId(name),
    channel: (name) => names.channelId(name),
    everyone: linksBroadcasts,
  };
}

/** Unstyled text as mrkdwn. With `writing`, the names in it become references. */
export function prose(text: string, writing?: Writing): string {
  if (!writing) return toShortcodes(encodeEntities(text));
  let mrkdwn = '';
  let end = 0;
  for (const piece of findPieces(text, readingFor(writing))) {
    mrkdwn += prose(text.slice(end, piece.start)) + referenceTo(piece);
    end = piece.start + piece.value.length;
  }
  return mrkdwn + prose(text.slice(end));
}

/** A piece that names nothing stays as it was typed. */
export function referenceTo(piece: Piece): string {
  switch (piece.type) {
    case 'mention':
      return `<@${piece.id}>`;
    case 'channel':
      return `<#${piece.id}|${piece.name}>`;
    case 'everyone':
      return `<!${piece.name}>`;
    default:
      return encodeEntities(piece.value);
  }
}
