// What the first load has of groups: the ways in. The dialog comes when it is used.
import { type ReactNode, useState } from 'react';
import { createPortal } from 'react-dom';
import { useView } from '../store/hooks.ts';
import { Dialog } from '../ui/dialog.tsx';
import { useLoad } from '../ui/hooks.ts';
import { Awaited } from '../ui/states.tsx';
import type * as Groups from './groups.tsx';

export const loadGroups = (): Promise<typeof Groups> => import('./groups.tsx');

export function GroupsDialog({ id, onClose }: { id?: string; onClose: () => void }): ReactNode {
  const loading = useLoad(loadGroups);
  const groups = loading.value;
  return (
    <Dialog title="Groups" onClose={onClose}>
      <Awaited loading={loading} />
      {groups && <groups.Groups first={id} />}
    </Dialog>
  );
}

/** `@name` in a message. It shows who is in the group now. */
export function GroupMention({ id, typed }: { id: string; typed: string }): ReactNode {
  const isKnown = useView(({ groups }) => groups.has(id));
  const [isOpen, setOpen] = useState(false);
  const text = <bdi className="mention">{typed}</bdi>;
  if (!isKnown) return text;
  return (
    <>
      <button
        type="button"
        className="person"
        aria-haspopup="dialog"
        tabIndex={-1}
        onClick={() => setOpen(true)}
      >
        {text}
      </button>
      {isOpen &&
        createPortal(
          <div onKeyDown={(event) => event.stopPropagation()}>
            <GroupsDialog id={id} onClose={() => setOpen(false)} />
          </div>,
          document.body,
        )}
    </>
  );
}
