import { type ReactNode, useCallback, useRef, useState } from 'react';
import type { CustomEmoji } from '../../../shared/client/index.ts';
import { describeBytes } from '../../../shared/protocol/files.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { useChat, useConnection } from '../context.ts';
import { nameOf } from '../state/directory.ts';
import { rank } from '../text/completion.ts';
import { ConfirmButton } from '../ui/confirm-dialog.tsx';
import { Field, Form, type Fields } from '../ui/form.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Awaited } from '../ui/states.tsx';
import { ShortName } from './short-name.tsx';
import './manage.css';

const MAX_SHOWN = 100;
const SHRUNK_SIDE = 128;

/** People type "Party Otter", and mean party-otter. */
const nameFrom = (typed: string): string =>
  typed.trim().toLowerCase().replaceAll(':', '').replace(/\s+/g, '-');

/** A photo that is too large is made small. Any other kind may move, which that would stop. */
async function fitted(picture: File): Promise<Blob> {
  const mayShrink = /^image\/(jpeg|png|avif)$/.test(picture.type);
  const bitmap = mayShrink ? await createImageBitmap(picture).catch(() => undefined) : undefined;
  const side = bitmap ? Math.max(bitmap.width, bitmap.height) : 0;
  if (picture.size <= LIMITS.emojiBytes && side <= LIMITS.emojiSidePixels) return picture;
  if (!bitmap) throw new Error(`An emoji may be at most ${describeBytes(LIMITS.emojiBytes)}`);
  const shrunk = (pixels: number): number => Math.ceil((pixels * SHRUNK_SIDE) / side);
  const canvas = new OffscreenCanvas(shrunk(bitmap.width), shrunk(bitmap.height));
  const context = canvas.getContext('2d');
  if (context) context.imageSmoothingQuality = 'high';
  context?.drawImage(bitmap, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob();
}

export function ManageEmoji(): ReactNode {
  const { client, directory, workspace } = useChat();
  const { me } = directory;
  const isAtSite = !!useConnection('replica')?.site;
  // Only an answer says who added each.
  const loading = useLoad(useCallback(() => client.emoji(), [client]));
  const all = loading.value ?? [];
  const [query, setQuery] = useState('');
  const found = rank(all, nameFrom(query), ({ name }) => [name]);
  const pictureField = useRef<HTMLInputElement>(null);

  function changed(name: string, emoji?: CustomEmoji): void {
    workspace.learn({ kind: 'emoji.updated', name, emoji });
    loading.reload();
  }

  async function add(field: Fields): Promise<void> {
    const picture = pictureField.current?.files?.[0];
    if (!picture) return;
    const name = nameFrom(field('name') || picture.name.replace(/\.\w+$/, ''));
    if (all.some((one) => one.name === name))
      throw new Error(`There is already an emoji :${name}:`);
    const { id } = await client.upload(await fitted(picture), { name: picture.name });
    const emoji = await client.addEmoji(name, id).catch((error: unknown) => {
      client.discardUpload(id).catch(() => undefined);
      throw error;
    });
    changed(emoji.name, emoji);
  }

  return (
    <>
      {isAtSite && <p className="muted">Emoji are added and removed at a full replica.</p>}
      {!me.guest && !isAtSite && (
        <Form submit="Add emoji" resets onSubmit={add}>
          <Field
            label="Picture"
            name="file"
            type="file"
            accept="image/jpeg,image/png,image/gif,image/webp,image/avif"
            hint="A square one works best. It may be animated."
            ref={pictureField}
            required
          />
          <Field
            label="Name (optional)"
            name="name"
            autoCapitalize="none"
            hint="Everyone types it between colons. Without one, it has the file's name."
          />
        </Form>
      )}
      <Awaited loading={loading} />
      {all.length > 0 && (
        <Field
          label="Find an emoji"
          value={query}
          onChange={({ target }) => setQuery(target.value)}
        />
      )}
      <ul className="roster">
        {found.slice(0, MAX_SHOWN).map(({ name, by }) => (
          <li key={name}>
            <ShortName typed={`:${name}:`} />
            <span className="who">
              <span className="clipped">:{name}:</span>
              {by && <small className="clipped">{nameOf(directory, by)}</small>}
            </span>
            {!isAtSite && (me.admin || by === me.id) && (
              <ConfirmButton
                aria-label={`Remove :${name}:`}
                question={{
                  title: `Remove :${name}:?`,
                  confirm: 'Remove',
                  children: <p>Messages and reactions that use it will show its name instead.</p>,
                }}
                onConfirm={() => client.removeEmoji(name).then(() => changed(name))}
              >
                Remove
              </ConfirmButton>
            )}
          </li>
        ))}
      </ul>
      {found.length > MAX_SHOWN && <p className="muted">And {found.length - MAX_SHOWN} more.</p>}
    </>
  );
}
