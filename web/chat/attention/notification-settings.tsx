import { type ReactNode, useState } from 'react';
import type { Notify, QuietHours } from '../../../shared/client/index.ts';
import type { UpdatePreferences } from '../../../shared/protocol/preferences.ts';
import { presentName } from '../accounts/time-zones.ts';
import { useChat } from '../context.ts';
import { needsHomeScreen, PushSettings } from '../push/push-settings.tsx';
import { useView } from '../store/hooks.ts';
import { Field, Select } from '../ui/form.tsx';
import { useAction } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';
import {
  canNotify,
  deviceChoice,
  hideText,
  notificationsAreOn,
  turnNotifications,
} from './notifications.ts';

const NIGHT = { from: '22:00', until: '08:00' };

export function NotificationSettings(): ReactNode {
  const chat = useChat();
  const { notify, quietHours } = useView(({ chosen }) => chosen);
  const [isOn, setOn] = useState(() => notificationsAreOn(chat));
  const { error, run } = useAction();
  const save = (change: UpdatePreferences): void =>
    void chat.client.outbox.updatePreferences(change);
  const saveHours = (hours: Omit<QuietHours, 'timeZone'>): void =>
    save({ quietHours: { ...hours, timeZone: Intl.DateTimeFormat().resolvedOptions().timeZone } });
  return (
    <>
      <h3>Notifications</h3>
      <Field
        type="checkbox"
        label={
          navigator.maxTouchPoints > 0 ? 'Notifications on this device' : 'Desktop notifications'
        }
        hint={
          canNotify()
            ? 'On this device, even with Causeway closed. What notifies you, and when, is the same on all of them.'
            : isSecureContext && needsHomeScreen()
              ? 'On an iPhone or iPad, first choose Share, then Add to Home Screen, and open Causeway from there.'
              : 'Browsers allow these only over https.'
        }
        disabled={!canNotify()}
        checked={isOn}
        onChange={({ target: { checked } }) =>
          run(() => turnNotifications(chat, checked).then(() => setOn(checked)))
        }
      />
      <Problem error={error} />
      {isOn && (
        <>
          <Field
            type="checkbox"
            label="Hide message text"
            hint="Notifications here say only who wrote, and where."
            defaultChecked={deviceChoice(chat)?.hideText}
            onChange={({ target }) => hideText(chat, target.checked)}
          />
          <PushSettings />
        </>
      )}
      <Select
        label="Notify me of"
        value={notify}
        onChange={({ target }) => save({ notify: target.value as Notify })}
      >
        <option value="mentions">Mentions, replies and direct messages</option>
        <option value="all">Every message in my channels</option>
        <option value="none">Nothing</option>
      </Select>
      <Field
        type="checkbox"
        label="Quiet hours"
        hint={`No notifications${quietHours ? `, by the time in ${presentName(quietHours.timeZone)}` : ' at night'}. Your inbox still fills.`}
        checked={!!quietHours}
        onChange={({ target }) => (target.checked ? saveHours(NIGHT) : save({ quietHours: null }))}
      />
      {quietHours && <Hours hours={quietHours} onChange={saveHours} />}
    </>
  );
}

const isValid = ({ from, until }: QuietHours): boolean => !!from && !!until && from !== until;

function Hours(props: { hours: QuietHours; onChange: (hours: QuietHours) => void }): ReactNode {
  const [hours, setHours] = useState(props.hours);
  function change(next: QuietHours): void {
    setHours(next);
    if (isValid(next)) props.onChange(next);
  }
  return (
    <div className="form inline">
      <Field
        type="time"
        label="From"
        value={hours.from}
        onChange={({ target }) => change({ ...hours, from: target.value })}
      />
      <Field
        type="time"
        label="Until"
        value={hours.until}
        onChange={({ target }) => change({ ...hours, until: target.value })}
      />
      {!isValid(hours) && <Problem error="Not saved: give two different times" />}
    </div>
  );
}
