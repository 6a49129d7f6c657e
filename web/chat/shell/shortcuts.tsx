import { Fragment, type ReactNode, useEffect } from 'react';
import { useSections } from '../attention/use-standings.ts';
import { useChat } from '../context.ts';
import { channelLink } from '../state/route.ts';
import { Dialog } from '../ui/dialog.tsx';
import { COMMAND_KEY, isComposing, shortcutKey, verticalStep } from '../ui/keyboard.ts';

const SHORTCUTS = [
  [`${COMMAND_KEY} K`, 'Go to a channel or person'],
  [`${COMMAND_KEY} G`, 'Go to the inbox; there, E marks a conversation as read'],
  [`${COMMAND_KEY} Shift F`, 'Search messages'],
  [`${COMMAND_KEY} B, I, E`, 'Bold, italic, code'],
  ['Alt ↑ ↓', 'Previous or next channel'],
  ['Alt Shift ↑ ↓', 'Previous or next unread channel'],
  ['Shift Enter', 'New line'],
  ['@ # :', 'Complete a name, channel or emoji'],
  ['↑', 'Edit your last message'],
  ['Shift Tab', 'Into the messages; then ↑ ↓, and Tab for actions'],
  ['Esc', 'Close the thread, or dismiss what is unread'],
  [`${COMMAND_KEY} /`, 'This list'],
];

export function ShortcutsDialog({ onClose }: { onClose: () => void }): ReactNode {
  return (
    <Dialog title="Keyboard shortcuts" onClose={onClose}>
      <dl className="facts">
        {SHORTCUTS.map(([keys, effect]) => (
          <Fragment key={keys}>
            <dt>
              <kbd>{keys}</kbd>
            </dt>
            <dd>{effect}</dd>
          </Fragment>
        ))}
      </dl>
    </Dialog>
  );
}

/** Draws nothing. It is a component of its own, so that a new count does not draw the panes again. */
export function Shortcuts(): ReactNode {
  const { page, workspace, openDialog } = useChat();
  const sections = useSections();
  useEffect(() => {
    function stepChannel(step: number, onlyUnread: boolean): void {
      const current = workspace.visit.get()?.channel;
      const ids = sections
        .flatMap(({ places }) => places)
        .filter(
          ({ channel, count, mentions }) =>
            channel.id === current || (onlyUnread ? count + mentions > 0 : !channel.archived),
        )
        .map(({ channel }) => channel.id);
      const from = current ? ids.indexOf(current) : Math.min(-step, 0);
      const next = ids.at((from + step) % ids.length);
      if (!next) return;
      page.go(channelLink(next));
      requestAnimationFrame(() =>
        document.querySelector('.places [aria-current]')?.scrollIntoView({ block: 'nearest' }),
      );
    }

    function escape(): void {
      const visit = workspace.visit.get();
      if (visit?.thread.get()) page.go(channelLink(visit.channel));
      else visit?.reading.dismiss('channel');
      document.querySelector<HTMLElement>('.composer textarea')?.focus();
    }

    function actionFor({
      key,
      code,
      ctrlKey,
      metaKey,
      altKey,
      shiftKey,
    }: KeyboardEvent): (() => void) | undefined {
      if (ctrlKey || metaKey) {
        const letter = shortcutKey({ key, code });
        if (letter === 'k' && !shiftKey) return () => openDialog('switcher');
        if (letter === 'g' && !shiftKey) return () => page.go('#/inbox');
        if (letter === 'f' && shiftKey) return () => openDialog('search');
        if (letter === '/') return () => openDialog('shortcuts');
      }
      if (altKey && verticalStep(key)) return () => stepChannel(verticalStep(key), shiftKey);
      return key === 'Escape' ? escape : undefined;
    }

    function onKeyDown(event: KeyboardEvent): void {
      // Filling a form in from saved values raises key events that have no key.
      if (!event.key || event.defaultPrevented || isComposing(event)) return;
      if (document.querySelector('dialog[open]')) return;
      const action = actionFor(event);
      if (!action) return sendTypingToComposer(event);
      event.preventDefault();
      action();
    }
    addEventListener('keydown', onKeyDown);
    return () => removeEventListener('keydown', onKeyDown);
  }, [page, workspace, sections, openDialog]);
  return null;
}

/** A character typed outside any field is meant for the message. The browser puts it there. */
function sendTypingToComposer({ key, ctrlKey, metaKey, target }: KeyboardEvent): void {
  if (!/^\S$/u.test(key) || ctrlKey || metaKey || !(target instanceof Element)) return;
  if (target.matches('input, textarea, select')) return;
  const pane = target.closest('.pane') ?? document.querySelector('.pane.thread') ?? document;
  pane.querySelector<HTMLElement>('.composer textarea')?.focus();
}
