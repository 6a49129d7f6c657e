import { CircleAlert, File, Paperclip, RotateCw, X } from 'lucide-react';
import { type ReactNode, type RefObject, useCallback, useEffect, useRef } from 'react';
import type { CausewayClient } from '../../../shared/client/index.ts';
import { describeBytes } from '../../../shared/protocol/files.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import type { Addon, Writing } from '../composer/addon.ts';
import { type Chat, useChat } from '../context.ts';
import { sentence } from '../text/format.ts';
import { useObservable } from '../ui/hooks.ts';
import { IconButton } from '../ui/icon-button.tsx';
import { FileImage } from './file-image.tsx';
import { FileName } from './file-name.tsx';
import { Tray, type TrayItem } from './tray.ts';

/** A tray outlives its composer, so an upload goes on while the person reads another channel. */
const trays = new WeakMap<CausewayClient, Map<string, Tray>>();

export function trayOf({ client, page, directory }: Chat, place: string): Tray {
  const byPlace = trays.get(client) ?? new Map<string, Tray>();
  const name = `draft.${directory.me.id}.${place}.files`;
  const tray = byPlace.get(place) ?? new Tray(client, page.store, name);
  trays.set(client, byPlace.set(place, tray));
  return tray;
}

/** Lets files be picked, pasted, or dropped anywhere on the composer's pane. */
export function useAttachments({ channel, thread }: Writing): Addon {
  const chat = useChat();
  const { page } = chat;
  const tray = trayOf(chat, thread ?? channel.id);
  const items = useObservable(tray.items);
  const picker = useRef<HTMLInputElement>(null);
  const add = useCallback(
    (files: readonly File[]) => {
      if (tray.add(files) > 0)
        page.tell(`A message may have at most ${LIMITS.filesPerMessage} files.`);
      picker.current?.closest('.composer')?.querySelector('textarea')?.focus();
    },
    [tray, page],
  );
  useDrop(picker, add);

  return {
    above: items.length > 0 && (
      <ul className="tray" aria-label="Attachments" data-unsaved>
        {items.map((item) => (
          <Item key={item.key} item={item} tray={tray} />
        ))}
      </ul>
    ),
    button: (
      <>
        <input
          ref={picker}
          type="file"
          multiple
          hidden
          onChange={({ currentTarget }) => {
            add([...(currentTarget.files ?? [])]);
            currentTarget.value = '';
          }}
        />
        <IconButton icon={Paperclip} label="Attach files" onClick={() => picker.current?.click()} />
      </>
    ),
    hasContent: items.length > 0,
    hasFailed: items.some(({ failure }) => failure && failure.kind !== 'offline'),
    onFiles: add,
    take: () => ({
      attachments: tray
        .take()
        .map(({ name, content, uploaded }) => ({ name, blob: content, id: uploaded?.id })),
    }),
  };
}

function useDrop(inside: RefObject<Element | null>, add: (files: readonly File[]) => void): void {
  useEffect(() => {
    const pane = inside.current?.closest('.pane');
    const stopper = new AbortController();
    const on = (type: 'dragover' | 'dragleave' | 'drop'): void =>
      document.addEventListener(
        type,
        (event) => {
          if (!pane || !event.dataTransfer?.types.includes('Files')) return;
          // A file that is dropped beside the pane would otherwise replace the page.
          event.preventDefault();
          const over = type === 'dragleave' ? event.relatedTarget : event.target;
          const isOver = over instanceof Element && pane.contains(over) && !over.closest('dialog');
          pane.toggleAttribute('data-dropping', isOver && type !== 'drop');
          if (isOver && type === 'drop') add([...event.dataTransfer.files]);
        },
        stopper,
      );
    (['dragover', 'dragleave', 'drop'] as const).forEach(on);
    return () => stopper.abort();
  }, [inside, add]);
}

function Item({ item, tray }: { item: TrayItem; tray: Tray }): ReactNode {
  const { key, name, bytes, sentBytes, uploaded, failure } = item;
  return (
    <li className="file-card" data-failed={failure && ''}>
      {uploaded?.thumbnailUrl ? (
        <span className="picture">
          <FileImage file={uploaded} alt="" />
        </span>
      ) : failure ? (
        <CircleAlert />
      ) : (
        <File />
      )}
      <span className="file-about">
        <FileName name={name} />
        {failure && <span role="alert">{sentence(failure.message)}</span>}
        {uploaded && <span className="muted">{describeBytes(bytes)}</span>}
        {!failure && !uploaded && (
          <progress aria-label={`Uploading ${name}`} value={sentBytes} max={Math.max(1, bytes)} />
        )}
      </span>
      {failure && failure.kind !== 'final' && (
        <IconButton icon={RotateCw} label={`Retry ${name}`} onClick={() => tray.retry(key)} />
      )}
      <IconButton
        icon={X}
        label={`${uploaded || failure ? 'Remove' : 'Cancel'} ${name}`}
        onClick={() => tray.remove(key)}
      />
    </li>
  );
}
