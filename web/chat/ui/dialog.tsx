import { X } from 'lucide-react';
import {
  type ComponentProps,
  type ReactNode,
  useEffect,
  useEffectEvent,
  useLayoutEffect,
  useRef,
  useState,
} from 'react';
import { dismissOnBack } from './back.ts';
import { IconButton } from './icon-button.tsx';

const EDGE_GAP_PX = 8;
const ANCHOR_GAP_PX = 4;

interface ModalProps extends Omit<ComponentProps<'dialog'>, 'onClose'> {
  readonly label: string;
  /** Opens beside this element, not in the middle of the screen. */
  readonly anchor?: Element;
  readonly onClose: () => void;
  /** Hears Escape and Back in place of `onClose`, and may leave it open. */
  readonly onDismiss?: () => void;
}

/**
 * A native dialog, open while it is mounted. The browser traps focus and gives it back. A click
 * beside it closes it, unless it holds an edited form or something marked `data-keep`.
 */
export function Modal({ label, anchor, onClose, onDismiss, ...rest }: ModalProps): ReactNode {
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
  const dismiss = useEffectEvent(onDismiss ?? onClose);
  useEffect(() => dismissOnBack(() => dismiss()), []);

  return (
    <dialog
      {...rest}
      ref={ref}
      aria-label={label}
      data-anchored={anchor ? '' : undefined}
      onClose={({ target, currentTarget }) => {
        if (target === currentTarget && !currentTarget.open) onClose();
      }}
      onCancel={(event) => {
        if (event.target !== event.currentTarget || !onDismiss) return;
        event.preventDefault();
        onDismiss();
      }}
      onMouseDown={(event) => {
        if (event.target !== event.currentTarget) return;
        event.preventDefault();
        if (!event.currentTarget.querySelector('[data-edited], [data-keep]')) onClose();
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

/** Asks before it closes on a form that has been filled in and not sent. */
export function Dialog({ title, wide, onClose, children }: DialogProps): ReactNode {
  const body = useRef<HTMLDivElement>(null);
  const [isAsking, setAsking] = useState(false);
  const stay = (): void => setAsking(false);
  const dismiss = (): void =>
    body.current?.querySelector('[data-edited]') ? setAsking(true) : onClose();
  return (
    <Modal
      label={title}
      className={wide ? 'dialog wide' : 'dialog'}
      onClose={onClose}
      onDismiss={dismiss}
    >
      <div className="dialog-heading">
        <h2>{title}</h2>
        <IconButton icon={X} label="Close" onClick={dismiss} />
      </div>
      <div ref={body} className="dialog-body">
        {children}
      </div>
      {isAsking && (
        <Dialog title="Discard what you typed?" onClose={stay}>
          <Answers yes="Discard" no="Keep editing" onYes={onClose} onNo={stay} />
        </Dialog>
      )}
    </Modal>
  );
}

interface AnswersProps {
  readonly yes: string;
  readonly no?: string;
  readonly busy?: boolean;
  readonly onYes: () => void;
  readonly onNo: () => void;
}

/** The two answers to a question, with the focus on the one that changes nothing. */
export function Answers({ yes, no = 'Cancel', busy, onYes, onNo }: AnswersProps): ReactNode {
  return (
    <div className="answers">
      <button type="button" className="button" data-autofocus onClick={onNo}>
        {no}
      </button>
      <button type="button" className="button danger" aria-disabled={busy} onClick={onYes}>
        {yes}
      </button>
    </div>
  );
}
