import { type ReadableAtom, atom, computed } from 'nanostores';

/** After this long with no key, click or scroll, the person may have walked away. */
const IDLE_MS = 60_000;
const INPUTS = ['keydown', 'input', 'pointerdown', 'wheel', 'focus'];

/** An open page is not attention. One that is in front, and was just used, is. */
export class Attendance {
  readonly isPresent = atom(false);
  /** The person is present, and no dialog, menu or drawer covers the panes. */
  readonly isLooking: ReadableAtom<boolean>;
  private timer: ReturnType<typeof setTimeout> | undefined;

  /** `wasOpened`: by a person, as opposed to a page that has reloaded itself. */
  constructor(wasOpened: boolean) {
    const isCovered = atom(false);
    this.isLooking = computed([this.isPresent, isCovered], (isThere, hidden) => isThere && !hidden);
    new MutationObserver(() => isCovered.set(!!document.querySelector('dialog[open]'))).observe(
      document.body,
      { subtree: true, attributeFilter: ['open'] },
    );

    const passive = { passive: true };
    // The pointer may only be crossing a window that is not in use.
    const usedIfFocused = (): void => this.set(document.hasFocus() || this.isPresent.get());
    for (const input of INPUTS) addEventListener(input, () => this.set(true), passive);
    addEventListener('pointermove', usedIfFocused, passive);
    addEventListener('blur', () => this.set(false));
    addEventListener('pagehide', () => this.set(false));
    document.addEventListener('visibilitychange', usedIfFocused);
    if (wasOpened) usedIfFocused();
  }

  private set(isUsed: boolean): void {
    clearTimeout(this.timer);
    if (isUsed) this.timer = setTimeout(() => this.set(false), IDLE_MS);
    this.isPresent.set(isUsed && !document.hidden);
  }
}
