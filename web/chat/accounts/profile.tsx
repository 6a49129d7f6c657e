import { type ReactNode, useRef } from 'react';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { useChat } from '../context.ts';
import { Avatar } from './avatar.tsx';
import { presentName } from './time-zones.ts';
import { ConfirmButton } from '../ui/confirm-dialog.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { type Changed, Field, Form, Select } from '../ui/form.tsx';
import { useAction } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';

const LINE = { maxLength: LIMITS.profileChars, dir: 'auto' };

export function ProfileDialog({ onClose }: { onClose: () => void }): ReactNode {
  const { client, directory } = useChat();
  const { me } = directory;
  const here = presentName(Intl.DateTimeFormat().resolvedOptions().timeZone);
  const mine = presentName(me.timeZone ?? '');
  const known = Intl.supportedValuesOf('timeZone').map(presentName).sort();
  const zones = new Set([here, mine || here, ...known]);
  async function save(_: unknown, changed: Changed): Promise<void> {
    if (Object.keys(changed).length > 0) await client.updateProfile(changed);
    onClose();
  }
  return (
    <Dialog title="Your profile" onClose={onClose}>
      <Picture />
      <Form submit="Save profile" onSubmit={save}>
        <Field
          label="Full name"
          name="fullName"
          autoComplete="name"
          hint={`People still mention you as @${me.name}.`}
          defaultValue={me.fullName}
          data-autofocus
          {...LINE}
        />
        <Field label="Title" name="title" defaultValue={me.title} {...LINE} />
        <Field
          label="Status"
          name="status"
          placeholder=":palm_tree: Away until Monday"
          defaultValue={me.status}
          {...LINE}
        />
        <Select label="Time zone" name="timeZone" defaultValue={mine}>
          <option value="">Not shown</option>
          {[...zones].map((zone) => (
            <option key={zone} value={zone}>
              {zone.replaceAll('_', ' ')}
              {zone === here && ' (this device)'}
            </option>
          ))}
        </Select>
      </Form>
    </Dialog>
  );
}

function Picture(): ReactNode {
  const { client, directory } = useChat();
  const { name, avatar } = directory.me;
  const input = useRef<HTMLInputElement>(null);
  const { busy, error, run } = useAction();
  async function upload(picture: File): Promise<void> {
    const { id } = await client.upload(picture, { name: picture.name });
    await client.updateProfile({ avatar: id });
  }
  return (
    <>
      <div className="person-heading">
        <Avatar name={name} />
        <div className="button-row">
          <button className="button" aria-disabled={busy} onClick={() => input.current?.click()}>
            {busy ? 'Saving…' : 'Choose a picture'}
          </button>
          {avatar && (
            <ConfirmButton
              className="button"
              question={{
                title: 'Remove your picture?',
                confirm: 'Remove',
                children: <p className="muted">It is erased from every replica.</p>,
              }}
              onConfirm={() => client.updateProfile({ avatar: '' })}
            >
              Remove picture
            </ConfirmButton>
          )}
        </div>
      </div>
      <input
        ref={input}
        type="file"
        accept="image/jpeg,image/png,image/gif,image/webp,image/avif"
        hidden
        onChange={({ target }) => {
          const picture = target.files?.[0];
          target.value = '';
          if (picture) run(() => upload(picture));
        }}
      />
      <Problem error={error} />
    </>
  );
}
