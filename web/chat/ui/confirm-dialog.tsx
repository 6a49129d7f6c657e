import { type ComponentProps, type ReactNode, useState } from 'react';
import { Answers, Dialog } from './dialog.tsx';
import { useAction } from './hooks.ts';
import { Problem } from './states.tsx';

/** What is asked before something that cannot be undone, or that gives access. */
export interface Question {
  readonly title: string;
  /** The word on the button that goes ahead. */
  readonly confirm: string;
  /** What will follow from it. */
  readonly children: ReactNode;
}

interface Props extends Question {
  readonly onConfirm: () => Promise<unknown>;
  readonly onClose: () => void;
}

export function ConfirmDialog({ title, confirm, onConfirm, onClose, children }: Props): ReactNode {
  const { busy, error, run } = useAction();
  return (
    <Dialog title={title} onClose={onClose}>
      {children}
      <Problem error={error} />
      <Answers
        yes={confirm}
        busy={busy}
        onYes={() => run(() => onConfirm().then(onClose))}
        onNo={onClose}
      />
    </Dialog>
  );
}

interface ButtonProps extends ComponentProps<'button'> {
  readonly question: Question;
  readonly onConfirm: () => Promise<unknown>;
}

/** A button that asks first. */
export function ConfirmButton({ question, onConfirm, ...button }: ButtonProps): ReactNode {
  const [isAsking, setAsking] = useState(false);
  return (
    <>
      <button type="button" className="button small" {...button} onClick={() => setAsking(true)} />
      {isAsking && (
        <ConfirmDialog {...question} onConfirm={onConfirm} onClose={() => setAsking(false)} />
      )}
    </>
  );
}
