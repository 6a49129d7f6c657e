/**
 * On a phone, Back closes what covers the page. The entry in the tab's history is marked `covered`,
 * and one for the overlays goes on top of it. That one stays when they close in another way, since
 * taking it back would race with whatever they lead to. Back then passes over the two as one.
 */

import { PHONE, TOUCH } from './hooks.ts';

/** How to dismiss each open overlay, the topmost last. */
const overlays: (() => void)[] = [];

function cover(): void {
  if (history.state !== null || !matchMedia(`${PHONE}, ${TOUCH}`).matches) return;
  history.replaceState({ covered: true }, '');
  history.pushState({ overlay: true }, '');
}

addEventListener('popstate', () => {
  if (!(history.state as { covered?: true } | null)?.covered) return;
  history.replaceState(null, '');
  const dismiss = overlays.at(-1);
  if (!dismiss) return history.back();
  if (overlays.length > 1) cover();
  dismiss();
});

/** Until the function that it gives is called. */
export function dismissOnBack(dismiss: () => void): () => void {
  overlays.push(dismiss);
  cover();
  return () => void overlays.splice(overlays.indexOf(dismiss), 1);
}
