import {
  type ComponentProps,
  type ReactNode,
  useId,
  useLayoutEffect,
  useRef,
  useState,
} from 'react';
import { messageOf } from '../../../shared/protocol/errors.ts';
import { ConfirmDialog, type Question } from './confirm-dialog.tsx';
import { useAction } from './hooks.ts';
import { Problem } from './states.tsx';

/** Reads a field by name. */
export type Fields = (name: string) => string;
/** The fields that the person has changed, by name. To send others may undo someone's change. */
export type Changed = Readonly<Partial<Record<string, string>>>;

interface FormProps {
  readonly submit: string;
  /** Sets the fields and the button on one line. */
  readonly inline?: boolean;
  /** Empties the fields after a success. Not for controlled ones: React would not be told. */
  readonly resets?: boolean;
  /** What to ask first, if anything. */
  readonly ask?: (field: Fields) => Question | false | Promise<Question | false>;
  readonly onEdit?: (changed: Changed) => void;
  /** A failure is shown in the form, which keeps what was typed. */
  readonly onSubmit: (field: Fields, changed: Changed) => Promise<unknown>;
  readonly children?: ReactNode;
}

function valuesOf(form: HTMLFormElement | null): Changed {
  const entries = [...new FormData(form ?? undefined)];
  return Object.fromEntries(
    entries.filter((one): one is [string, string] => typeof one[1] === 'string'),
  );
}

function changesIn(now: Changed, before: Changed = {}): Changed {
  const names = Object.keys({ ...before, ...now });
  const changed = names.filter((name) => (now[name] ?? '') !== (before[name] ?? ''));
  return Object.fromEntries(changed.map((name) => [name, now[name] ?? '']));
}

/** A refusal names a field as the API does. The person knows it by its label. */
function pointAtField(form: HTMLFormElement, refusal: string): string {
  const [, name = '', fault] = /^(\w+)[\w.]*: (.*)/s.exec(refusal) ?? [];
  const field = form.querySelector<HTMLInputElement>(`[name="${name}"]`);
  const label = field?.labels?.[0]?.textContent.replace(' (optional)', '');
  field?.focus();
  return label ? `${label}: ${fault}` : refusal;
}

export function Form({
  submit,
  inline,
  resets,
  ask,
  onEdit,
  onSubmit,
  children,
}: FormProps): ReactNode {
  const ref = useRef<HTMLFormElement>(null);
  const saved = useRef<Changed>(undefined);
  const [isEdited, setEdited] = useState(false);
  const [asked, setAsked] = useState<{ question: Question; send: () => Promise<void> }>();
  const { busy, error, run } = useAction();
  useLayoutEffect(() => void (saved.current ??= valuesOf(ref.current)), []);

  function noteEdits(): void {
    const changed = changesIn(valuesOf(ref.current), saved.current);
    setEdited(Object.keys(changed).length > 0);
    onEdit?.(changed);
  }

  async function review(form: HTMLFormElement): Promise<void> {
    const values = valuesOf(form);
    const field: Fields = (name) => values[name] ?? '';
    async function send(): Promise<void> {
      try {
        await onSubmit(field, changesIn(values, saved.current));
      } catch (cause) {
        throw new Error(pointAtField(form, messageOf(cause)), { cause });
      }
      if (resets) form.reset();
      else saved.current = values;
      setEdited(false);
    }
    const question = await ask?.(field);
    if (question) setAsked({ question, send });
    else await send();
  }

  return (
    <>
      <form
        ref={ref}
        className={inline ? 'form inline' : 'form'}
        data-edited={isEdited || undefined}
        onChange={noteEdits}
        onSubmit={(event) => {
          event.preventDefault();
          const form = event.currentTarget;
          run(() => review(form));
        }}
      >
        {children}
        <Problem error={error} />
        <button className="button primary" aria-disabled={busy}>
          {submit}
        </button>
      </form>
      {asked && (
        <ConfirmDialog
          {...asked.question}
          onConfirm={asked.send}
          onClose={() => setAsked(undefined)}
        />
      )}
    </>
  );
}

interface FieldProps extends ComponentProps<'input'> {
  readonly label: string;
  readonly hint?: string;
}

export function Field({ label, hint, defaultValue, ...input }: FieldProps): ReactNode {
  const id = useId();
  // Were it to follow a change made elsewhere, that would pass for the person's own.
  const [atFirst] = useState(defaultValue);
  return (
    <div className={input.type === 'checkbox' ? 'field checkbox' : 'field'}>
      <label htmlFor={id}>{label}</label>
      <input
        id={id}
        autoComplete="off"
        defaultValue={atFirst}
        aria-describedby={hint && `${id}hint`}
        {...input}
      />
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
