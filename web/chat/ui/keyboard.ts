export const IS_MAC = /Mac|iP/.test(navigator.userAgent);
export const COMMAND_KEY = IS_MAC ? '⌘' : 'Ctrl';

const INPUT_METHOD_KEY_CODE = 229;

/**
 * Whether a key belongs to an input method, as the Enter that confirms a word does. Safari ends
 * the composition before it sends that key, and then only the legacy code tells.
 */
export function isComposing(event: { isComposing: boolean; keyCode: number }): boolean {
  return event.isComposing || event.keyCode === INPUT_METHOD_KEY_CODE;
}

/** The Latin letter that a shortcut means, also on a layout whose key gives another script's. */
export function shortcutKey({ key, code }: { key: string; code: string }): string {
  // Cyrillic, Hebrew and Arabic layouts have a full stop or a letter where the slash is.
  if (code === 'Slash' && /^(?:\.|[^ -~])$/.test(key)) return '/';
  const isLatin = /^[ -~]+$/.test(key) && key !== 'Dead';
  return (isLatin ? key : (/^Key(.)$/.exec(code)?.[1] ?? key)).toLowerCase();
}

/** Moves focus some steps along the elements, stopping at either end. */
export function moveFocus(elements: Iterable<HTMLElement>, steps: number): void {
  const list = [...elements];
  const current = list.findIndex((element) => element.contains(document.activeElement));
  list[Math.max(0, Math.min(list.length - 1, current + steps))]?.focus();
}

export function verticalStep(key: string): number {
  return key === 'ArrowDown' ? 1 : key === 'ArrowUp' ? -1 : 0;
}
