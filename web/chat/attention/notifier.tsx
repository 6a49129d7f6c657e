import { BellRing } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { usePush } from '../push/use-push.ts';
import { authorOf } from '../state/directory.ts';
import { previewOf } from '../text/plain-text.ts';
import {
  deviceChoice,
  isInFront,
  mayOfferNotifications,
  notificationsAreOn,
  showNotification,
  turnNotifications,
} from './notifications.ts';

/** The end of a partition should not pop up every message. */
const MAX_AT_ONCE = 3;
const AT_ONCE_MS = 1000;

/** Shows the notifications that the replica asks for, or offers to when one has just been missed. */
export function Notifier(): ReactNode {
  const chat = useChat();
  const [missed, setMissed] = useState<Message>();
  usePush(deviceChoice(chat));
  useEffect(() => {
    const { alerts } = chat.workspace;
    let shownAt: number[] = [];
    return alerts.listen(() => {
      const alert = alerts.get();
      // It may be on screen, and so be read at once.
      if (alert?.reminder && alert.notify)
        chat.page.tell(`Reminder: ${previewOf(alert.message, 60)}`);
      if (!alert?.notify || isInFront(chat, alert.message)) return;
      if (mayOfferNotifications(chat) && !alert.reminder)
        setMissed((first) => first ?? alert.message);
      shownAt = shownAt.filter((ms) => ms > performance.now() - AT_ONCE_MS);
      if (!notificationsAreOn(chat) || shownAt.length >= MAX_AT_ONCE) return;
      shownAt.push(performance.now());
      showNotification(chat, alert);
    });
  }, [chat]);

  if (!missed || !mayOfferNotifications(chat)) return null;
  const answer = (on: boolean): void =>
    chat.attempt(turnNotifications(chat, on).finally(() => setMissed(undefined)));
  return (
    <div className="banner offer" role="status">
      <BellRing />
      <p>
        <strong>
          <bdi>{authorOf(chat.directory, missed)}</bdi> has written to you.
        </strong>{' '}
        Be notified next time?
      </p>
      <button className="button small primary" onClick={() => answer(true)}>
        Turn on notifications
      </button>
      <button className="button small" onClick={() => answer(false)}>
        No thanks
      </button>
    </div>
  );
}
