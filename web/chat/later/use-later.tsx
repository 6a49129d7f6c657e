// What the first load has of sending later and reminders: the ways in. The dialogs come when used.
import { AlarmClock, CalendarClock, CircleAlert } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { counted } from '../../../shared/wording.ts';
import type { Addon, Writing } from '../composer/addon.ts';
import { useChat } from '../context.ts';
import { useView } from '../store/hooks.ts';
import { sentence } from '../text/format.ts';
import { previewOf } from '../text/plain-text.ts';
import { Dialog } from '../ui/dialog.tsx';
import { useLoad, useObservable } from '../ui/hooks.ts';
import { IconButton } from '../ui/icon-button.tsx';
import { Awaited } from '../ui/states.tsx';
import type * as Dialogs from './later.tsx';

export const loadLater = (): Promise<typeof Dialogs> => import('./later.tsx');

const TITLES = { list: 'Later', schedule: 'Send later', remind: 'Remind me', wish: 'Remind me' };
const REMIND = '/remind';

export function LaterDialog(props: { task?: Dialogs.Task; onClose: () => void }): ReactNode {
  const { task = { is: 'list' }, onClose } = props;
  const loading = useLoad(loadLater);
  const later = loading.value;
  return (
    <Dialog title={TITLES[task.is]} onClose={onClose}>
      <Awaited loading={loading} />
      {later && <later.Later task={task} onClose={onClose} />}
    </Dialog>
  );
}

export function useLater(writing: Writing): Addon {
  const { channel, thread, text, setText } = writing;
  const { workspace, openDialog } = useChat();
  const [open, setOpen] = useState<'schedule' | { line: string }>();
  const isBots = useObservable(workspace.bots.commands).some(({ command }) => command === REMIND);
  const waiting = useView(({ scheduled }) => scheduled).filter(
    (one) => one.channel === channel.id && one.replyTo === thread && !one.failure,
  );
  const task: Dialogs.Task | undefined =
    open === 'schedule'
      ? { is: open, writing }
      : open && {
          is: 'wish',
          words: open.line.slice(REMIND.length),
          onDone: () => setOpen(undefined),
        };
  function giveUp(): void {
    if (typeof open === 'object' && !text) setText(open.line);
    setOpen(undefined);
  }
  return {
    above: (
      <>
        {waiting.length > 0 && (
          <p className="command-running muted">
            <button className="link-button" onClick={() => openDialog('later')}>
              {counted(waiting.length, 'message')} scheduled
            </button>
          </p>
        )}
        {task && <LaterDialog task={task} onClose={giveUp} />}
      </>
    ),
    sendButton: (canSend) =>
      canSend && (
        <IconButton icon={CalendarClock} label="Send later" onClick={() => setOpen('schedule')} />
      ),
    intercept(line) {
      const isMine = !isBots && /^[/／]remind(\s|$)/i.test(line);
      if (isMine) setOpen({ line });
      return isMine;
    },
    suggest(before) {
      if (isBots || !REMIND.startsWith(before)) return undefined;
      const note = 'me to call Ann tomorrow at 9';
      return {
        start: 0,
        suggestions: [{ insert: REMIND, icon: <AlarmClock />, label: REMIND, note }],
      };
    },
  };
}

/** A scheduled message that could not be sent comes back to its author wherever they are. */
export function ReturnedBanner(): ReactNode {
  const { openDialog } = useChat();
  const returned = useView(({ scheduled }) => scheduled.find(({ failure }) => failure));
  if (!returned?.failure) return null;
  return (
    <div className="banner" role="alert">
      <CircleAlert />
      <p>
        <strong>Not sent:</strong> “<bdi>{previewOf(returned, 60)}</bdi>”{' '}
        {sentence(returned.failure.message)}
      </p>
      <button className="button small" onClick={() => openDialog('later')}>
        Show
      </button>
    </div>
  );
}
