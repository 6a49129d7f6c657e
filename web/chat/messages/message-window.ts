import type { Message } from '../../../shared/protocol/messages.ts';
import type { Stamp } from '../../../shared/time/stamp.ts';

/**
 * An unbroken stretch of a channel or thread, in ID order. Only this much is kept and drawn, so a
 * history of any length costs the same.
 */
export interface MessageWindow {
  readonly messages: readonly Message[];
  readonly hasOlder: boolean;
  readonly hasNewer: boolean;
}

export type Side = 'older' | 'newer';

/** Several screens on the tallest display, and few enough to lay out within a frame. */
export const WINDOW_MESSAGES = 160;

/** Adds or replaces a message. One from beyond an open end is left out: it would hide a gap. */
export function put(window: MessageWindow, message: Message): MessageWindow {
  const { messages, hasOlder, hasNewer } = window;
  const [first, last] = [messages[0], messages.at(-1)];
  if (hasOlder && first && message.id < first.id) return window;
  if (hasNewer && last && message.id > last.id) return window;
  const index = messages.findLastIndex(({ id }) => id < message.id) + 1;
  const replaced = messages[index]?.id === message.id ? 1 : 0;
  return { ...window, messages: messages.toSpliced(index, replaced, message) };
}

export function remove(window: MessageWindow, id: Stamp): MessageWindow {
  const messages = window.messages.filter((message) => message.id !== id);
  return messages.length < window.messages.length ? { ...window, messages } : window;
}

/** Adds the page that adjoins one side. */
export function extend(
  window: MessageWindow,
  side: Side,
  page: { readonly messages: readonly Message[]; readonly hasMore: boolean },
): MessageWindow {
  const messages =
    side === 'older'
      ? [...page.messages, ...window.messages]
      : [...window.messages, ...page.messages];
  return { ...window, messages, [side === 'older' ? 'hasOlder' : 'hasNewer']: page.hasMore };
}

/** Drops from one side whatever is over the limit. */
export function trim(window: MessageWindow, side: Side): MessageWindow {
  const { messages } = window;
  if (messages.length <= WINDOW_MESSAGES) return window;
  return side === 'older'
    ? { ...window, messages: messages.slice(-WINDOW_MESSAGES), hasOlder: true }
    : { ...window, messages: messages.slice(0, WINDOW_MESSAGES), hasNewer: true };
}
