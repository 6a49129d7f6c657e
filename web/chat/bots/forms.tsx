import { type ReactNode, useId, useRef, useState } from 'react';
import type { Form, Input } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { Cards } from '../messages/cards.tsx';
import { Dialog } from '../ui/dialog.tsx';
import { useAction, useObservable } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';
import { PressingContext, usePressing } from './controls.tsx';

/** The dialogs that bots have opened. One that is covered stays, with what was typed in it. */
export function BotForms(): ReactNode {
  const forms = useObservable(useChat().workspace.bots.forms);
  return forms.map((form) => <BotForm key={form.id} form={form} />);
}

function BotForm({ form }: { form: Form }): ReactNode {
  const { client, workspace } = useChat();
  const element = useRef<HTMLFormElement>(null);
  const [errors, setErrors] = useState<ReadonlyMap<string, string>>(new Map());
  const [isEdited, setEdited] = useState(false);
  const submission = useAction();
  const inputs = form.items.flatMap(({ input }) => input ?? []);
  const close = (): void => workspace.bots.closeForm(form.id);

  function values(): Record<string, string> {
    const entries = [...new FormData(element.current ?? undefined)];
    return Object.fromEntries(
      entries.filter((one): one is [string, string] => typeof one[1] === 'string'),
    );
  }
  const pressing = usePressing((press) =>
    client.bots.pressInForm(form.id, { ...press, values: values() }),
  );

  async function submit(): Promise<void> {
    const outcome = await client.bots.submit(form.id, { values: values(), picks: pressing.picks });
    const found = new Map(Object.entries(outcome.errors ?? {}));
    setErrors(found);
    const fields = element.current?.querySelectorAll<HTMLInputElement>('[name]') ?? [];
    [...fields].find(({ name }) => found.has(name))?.focus();
  }

  const strayErrors = [...errors].filter(([name]) => !inputs.some((input) => input.name === name));
  return (
    <Dialog title={form.title} onClose={close}>
      <form
        ref={element}
        className="form bot-form"
        data-edited={isEdited || undefined}
        onChange={() => setEdited(true)}
        onSubmit={(event) => {
          event.preventDefault();
          submission.run(submit);
        }}
      >
        <PressingContext value={pressing}>
          {form.items.map(({ card, input }, index) =>
            input ? (
              <InputField
                key={`input ${input.name}`}
                input={input}
                error={errors.get(input.name)}
                isFirst={input === inputs[0]}
              />
            ) : (
              card && <Cards key={index} cards={[card]} />
            ),
          )}
        </PressingContext>
        <Problem error={submission.error ?? pressing.error ?? strayErrors[0]?.[1]} />
        <div className="bot-form-end">
          <span className="muted clipped">From @{form.bot.name}</span>
          <button type="button" className="button" onClick={close}>
            {form.close ?? (form.submit ? 'Cancel' : 'Done')}
          </button>
          {form.submit && (
            <button className="button primary" aria-disabled={submission.busy}>
              {form.submit}
            </button>
          )}
        </div>
      </form>
    </Dialog>
  );
}

interface FieldProps {
  readonly input: Input;
  readonly error?: string;
  readonly isFirst: boolean;
}

function InputField({ input, error, isFirst }: FieldProps): ReactNode {
  const { name, label, hint, placeholder, value, optional, options, format } = input;
  const id = useId();
  const common = {
    id,
    name,
    defaultValue: value ?? '',
    required: !optional,
    'aria-invalid': error !== undefined,
    'aria-describedby': `${id}note`,
    'data-autofocus': isFirst || undefined,
  };
  const typed = { ...common, placeholder, dir: 'auto', maxLength: input.maxLength };
  return (
    <div className="field">
      <label htmlFor={id}>
        {label}
        {optional && <span className="muted"> (optional)</span>}
      </label>
      {options ? (
        <select {...common}>
          <option value="">{placeholder ?? 'Select'}</option>
          {options.map((option, index) => (
            <option key={index} value={option.value}>
              {option.label}
            </option>
          ))}
        </select>
      ) : format === 'multiline' ? (
        <textarea {...typed} rows={4} />
      ) : (
        <input
          {...typed}
          type={format}
          step={format === 'number' ? 'any' : undefined}
          autoComplete="off"
        />
      )}
      <div id={`${id}note`}>
        {hint && <small>{hint}</small>}
        <Problem error={error} />
      </div>
    </div>
  );
}
