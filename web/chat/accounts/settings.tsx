import { Fragment, type ReactNode } from 'react';
import { useChat } from '../context.ts';
import { NotificationSettings } from '../attention/notification-settings.tsx';
import { Sessions } from './sessions.tsx';
import { WaysIn } from './ways-in.tsx';
import { COMMAND_KEY } from '../shell/use-shortcuts.ts';
import { Dialog } from '../ui/dialog.tsx';
import { Select } from '../ui/form.tsx';

export function Settings({ onClose }: { onClose: () => void }): ReactNode {
  const { page } = useChat();
  return (
    <Dialog title="Settings" onClose={onClose}>
      <Select
        label="Theme"
        defaultValue={page.theme}
        onChange={({ target }) => page.setTheme(target.value)}
      >
        <option value="">Follow the system</option>
        <option value="light">Light</option>
        <option value="dark">Dark</option>
      </Select>
      <NotificationSettings />
      <WaysIn onClose={onClose} />
      <Sessions />
    </Dialog>
  );
}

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

export function Shortcuts({ onClose }: { onClose: () => void }): ReactNode {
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
