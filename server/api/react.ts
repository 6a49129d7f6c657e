import type { Message } from '../../shared/protocol/messages.ts';
import { nameOfReaction, reactionFromName } from '../../shared/text/emoji.ts';
import type { Chat } from '../chat/chat.ts';
import type { Actor } from '../chat/core/actor.ts';

const meaningOf = (emoji: string): string => nameOfReaction(reactionFromName(emoji) ?? emoji);

/**
 * An emoji has several names, and several spellings in Unicode. Joining the one that the message
 * already has keeps one count, and lets any of them take a reaction back.
 */
export function react(
  chat: Chat,
  actor: Actor,
  { id, emoji }: { id: string; emoji: string },
  isOn: boolean,
): Promise<{ message: Message; changed: boolean }> {
  const { reactions = [] } = chat.history.get(actor, id);
  const meaning = meaningOf(emoji);
  const alike = reactions.filter((reaction) => meaningOf(reaction.emoji) === meaning);
  // Replicas that were apart may each have begun a spelling.
  const own = alike.find(({ users }) => actor.kind === 'user' && users.includes(actor.user));
  return chat.messages.react(actor, id, (own ?? alike[0])?.emoji ?? emoji, isOn);
}
