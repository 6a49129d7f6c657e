import { X } from 'lucide-react';
import { type ComponentProps, type ReactNode, useLayoutEffect, useRef } from 'react';
import { IconButton } from './icon-button.tsx';

const EDGE_GAP_PX = 8;
const ANCHOR_GAP_PX = 4;

interface ModalProps extends Omit<ComponentProps<'dialog'>, 'onClose'> {
  readonly label: string;
  /** Opens beside this element, not in the middle of the screen. */
  readonly anchor?: Element;
  readonly onClose: () => void;
}

/** A native dialog, open while it is mounted. The browser traps focus and gives it back. */
export function Modal({ label, anchor, onClose, ...rest }: ModalProps): ReactNode {
  const ref = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = ref.current;
    if (!dialog) return;
    const beside = anchor?.getBoundingClientRect();
    dialog.showModal();
    if (beside) place(dialog, beside);
    dialog.querySelector<HTMLElement>('[data-autofocus]')?.focus();
    return () => dialog.close();
  }, [anchor]);

  return (
    <dialog
      {...rest}
      ref={ref}
      aria-label={label}
      data-anchored={anchor ? '' : undefined}
      onClose={({ target, currentTarget }) => {
        if (target === currentTarget && !currentTarget.open) onClose();
      }}
      onMouseDown={(event) => {
        if (event.target !== event.currentTarget) return;
        event.preventDefault();
        onClose();
      }}
    />
  );
}

function place(dialog: HTMLElement, anchor: DOMRect): void {
  const { offsetWidth: width, offsetHeight: height } = dialog;
  const left = anchor.left < innerWidth / 2 ? anchor.left : anchor.right - width;
  const below = anchor.bottom + ANCHOR_GAP_PX;
  const top = below + height < innerHeight ? below : anchor.top - ANCHOR_GAP_PX - height;
  const within = (start: number, room: number): string =>
    `${Math.max(EDGE_GAP_PX, Math.min(start, room - EDGE_GAP_PX))}px`;
  dialog.style.setProperty('--left', within(left, innerWidth - width));
  dialog.style.setProperty('--top', within(top, innerHeight - height));
}

interface DialogProps {
  readonly title: string;
  readonly wide?: boolean;
  readonly onClose: () => void;
  readonly children: ReactNode;
}

export function Dialog({ title, wide, onClose, children }: DialogProps): ReactNode {
  return (
    <Modal label={title} className={wide ? 'dialog wide' : 'dialog'} onClose={onClose}>
      <div className="dialog-heading">
        <h2>{title}</h2>
        <IconButton icon={X} label="Close" onClick={onClose} />
      </div>
      <div className="dialog-body">{children}</div>
    </Modal>
  );
}
