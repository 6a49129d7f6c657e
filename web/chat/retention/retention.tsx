import { type ReactNode, useCallback, useState } from 'react';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { DAY_MS } from '../../../shared/time/durations.ts';
import { counted } from '../../../shared/wording.ts';
import { useChat } from '../context.ts';
import { isAdminHere } from '../state/directory.ts';
import { formatMoment } from '../text/format.ts';
import type { Question } from '../ui/confirm-dialog.tsx';
import { Field, Form, Select } from '../ui/form.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';

const SUGGESTED_DAYS = 90;

/** Null follows the workspace, and 0 keeps everything. */
type Days = number | null;

const lasting = (days: number): string => (days === 0 ? 'for ever' : `for ${counted(days, 'day')}`);

export function WorkspaceRetention(): ReactNode {
  const { client, workspace, directory } = useChat();
  const { retentionDays } = directory.workspace;
  async function save(days: Days): Promise<void> {
    const changed = await client.updateWorkspace({ retentionDays: days ?? 0 });
    workspace.learn({ kind: 'workspace.updated', workspace: changed });
  }
  return (
    <>
      <h3>Retention</h3>
      <p className="muted">
        This holds in private channels and direct messages too. A channel can have its own setting,
        in its details.
      </p>
      <RetentionForm key={retentionDays} days={retentionDays} onSave={save} />
    </>
  );
}

export function ChannelRetention({ channel }: { channel: string }): ReactNode {
  const { client, directory } = useChat();
  const { value, error, reload } = useLoad(
    useCallback(() => client.retention(channel), [client, channel]),
  );
  if (!value) return directory.me.admin && <Problem error={error} retry={reload} />;
  const { days, inherited } = value;
  if (!isAdminHere(directory))
    return days > 0 && <p className="muted">Messages here are kept {lasting(days)}.</p>;
  return (
    <RetentionForm
      key={`${days} ${inherited}`}
      channel={channel}
      days={inherited ? null : days}
      onSave={(chosen) => client.setRetention(channel, chosen).then(reload)}
    />
  );
}

interface FormProps {
  readonly channel?: string;
  readonly days: Days;
  readonly onSave: (days: Days) => Promise<void>;
}

/** Nothing is erased until the admin has been told how much would be. */
function RetentionForm({ channel, days, onSave }: FormProps): ReactNode {
  const { page, client, directory } = useChat();
  const general = directory.workspace.retentionDays;
  const [choice, setChoice] = useState(days === null ? 'inherit' : days === 0 ? 'ever' : 'days');
  const [typed, setTyped] = useState(String(days || SUGGESTED_DAYS));
  const chosen = choice === 'inherit' ? null : choice === 'ever' ? 0 : Number(typed);
  const inForce = chosen ?? general;

  async function save(): Promise<void> {
    await onSave(chosen);
    page.tell(`Messages are kept ${lasting(inForce)}`);
  }

  async function review(): Promise<Question | false> {
    const { before, messages } = await client.previewRetention({ days: inForce, channel });
    if (!before) return false;
    // The replica cannot tell that its clock is ahead, but this device can.
    if (Date.parse(before) > Date.now() - inForce * DAY_MS + DAY_MS) {
      throw new Error(
        'The replica’s clock is over a day ahead of this device’s. Put the wrong one right first',
      );
    }
    return {
      title: `Keep messages ${lasting(inForce)}?`,
      confirm: messages > 0 ? `Erase ${counted(messages, 'message')}` : 'Set retention',
      children: (
        <>
          <p>
            {messages > 0
              ? `${counted(messages, 'message')} from before ${formatMoment(before)} will be erased now.`
              : 'No message is that old yet.'}{' '}
            From now on, each is erased when it reaches that age.
          </p>
          <p className="muted">
            Text and files go from every replica, even if pinned or saved. This cannot be undone.
          </p>
        </>
      ),
    };
  }

  return (
    <Form submit="Change retention" inline ask={review} onSubmit={save}>
      <Select
        label="Keep messages"
        value={choice}
        onChange={({ target }) => setChoice(target.value)}
      >
        {channel && <option value="inherit">As the workspace: {lasting(general)}</option>}
        <option value="ever">For ever</option>
        <option value="days">For a number of days</option>
      </Select>
      {choice === 'days' && (
        <Field
          label="Days"
          type="number"
          min={1}
          max={LIMITS.retentionDays}
          required
          value={typed}
          onChange={({ target }) => setTyped(target.value)}
        />
      )}
    </Form>
  );
}
