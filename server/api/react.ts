import type { Message } from '../../shared/protocol/messages.ts';
import { nameOfReaction, reactionFromName } from '../../shared/text/emoji.ts';
import type { Chat } from '../chat/chat.ts';
import type { Actor } from '../chat/core/actor.ts';

const meaningOf = (emoji: string): string => nameOfReaction(reactionFromName(emoji) ?? emoji);

/**
 * An emoji has several names, and several spellings in Unicode. Joining the one that the message
 * already has keeps one count, and lets any of them take a reaction back.
 */
export function spellingOf(chat: Chat, actor: Actor, id: string, emoji: string): string {
  const meaning = meaningOf(emoji);
  // Replicas that were apart may each have begun a spelling, so the actor's own is preferred.
  return chat.history.emojiOn(actor, id).find((used) => meaningOf(used) === meaning) ?? emoji;
}

export function react(
  chat: Chat,
  actor: Actor,
  { id, emoji }: { id: string; emoji: string },
  isOn: boolean,
): Promise<{ message: Message; changed: boolean }> {
  return chat.messages.react(actor, id, spellingOf(chat, actor, id, emoji), isOn);
}
