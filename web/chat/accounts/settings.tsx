import { Fragment, type ReactNode, useState } from 'react';
import { useChat } from '../context.ts';
import { NOTIFICATIONS, canNotify } from '../shell/announcer.tsx';
import { Sessions } from './sessions.tsx';
import { WaysIn } from './ways-in.tsx';
import { COMMAND_KEY } from '../shell/use-shortcuts.ts';
import { Dialog } from '../ui/dialog.tsx';
import { Field, Select } from '../ui/form.tsx';
import { useAction } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';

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
      <Notifications />
      <WaysIn onClose={onClose} />
      <Sessions />
    </Dialog>
  );
}

function Notifications(): ReactNode {
  const { store } = useChat().page;
  const [isOn, setOn] = useState(() => canNotify() && !!store.get(NOTIFICATIONS));
  const { error, run } = useAction();
  async function turn(on: boolean): Promise<void> {
    if (on && (await Notification.requestPermission()) !== 'granted') {
      throw new Error('This browser blocks notifications from this site');
    }
    store.set(NOTIFICATIONS, on ? 'on' : undefined);
    setOn(on);
  }
  return (
    <>
      <Field
        type="checkbox"
        label="Desktop notifications"
        hint={
          canNotify()
            ? 'For direct messages and mentions, while Causeway is open.'
            : 'Browsers allow these only over https, and few allow them on a phone.'
        }
        disabled={!canNotify()}
        checked={isOn}
        onChange={({ target }) => run(() => turn(target.checked))}
      />
      <Problem error={error} />
    </>
  );
}

const SHORTCUTS = [
  [`${COMMAND_KEY} K`, 'Go to a channel or person'],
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
