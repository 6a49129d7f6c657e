import { type ComponentProps, type ReactNode, useId } from 'react';
import { useAction } from './hooks.ts';
import { Problem } from './states.tsx';

interface FormProps {
  readonly submit: string;
  readonly danger?: boolean;
  /** Sets the fields and the button on one line. */
  readonly inline?: boolean;
  /** Empties the fields after a success. Not for controlled ones: React would not be told. */
  readonly resets?: boolean;
  /** `field` reads a field by name. A failure is shown in the form, which keeps what was typed. */
  readonly onSubmit: (field: (name: string) => string) => Promise<unknown>;
  readonly children?: ReactNode;
}

export function Form({ submit, danger, inline, resets, onSubmit, children }: FormProps): ReactNode {
  const { busy, error, run } = useAction();
  return (
    <form
      className={inline ? 'form inline' : 'form'}
      onSubmit={(event) => {
        event.preventDefault();
        const form = event.currentTarget;
        const data = new FormData(form);
        run(async () => {
          await onSubmit((name) => {
            const value = data.get(name);
            return typeof value === 'string' ? value : '';
          });
          if (resets) form.reset();
        });
      }}
    >
      {children}
      <Problem error={error} />
      <button
        className={danger ? 'button danger' : 'button primary'}
        aria-disabled={busy}
        data-autofocus={danger}
      >
        {submit}
      </button>
    </form>
  );
}

interface FieldProps extends ComponentProps<'input'> {
  readonly label: string;
  readonly hint?: string;
}

export function Field({ label, hint, ...input }: FieldProps): ReactNode {
  const id = useId();
  return (
    <div className={input.type === 'checkbox' ? 'field checkbox' : 'field'}>
      <label htmlFor={id}>{label}</label>
      <input id={id} autoComplete="off" aria-describedby={hint && `${id}hint`} {...input} />
      {hint && <small id={`${id}hint`}>{hint}</small>}
    </div>
  );
}

export function Select({
  label,
  ...select
}: ComponentProps<'select'> & { label: string }): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <select id={id} {...select} />
    </div>
  );
}
