import { type KeyboardEvent, type ReactNode, createContext, use, useRef, useState } from 'react';
import type { Choice, Control } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { Answers, Dialog } from '../ui/dialog.tsx';
import { useAction } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';

/** A change of a select this soon after a key was made by that key. */
const KEY_CHANGE_MS = 100;

export interface Pressing {
  readonly busy: boolean;
  readonly error?: string;
  readonly picks: Choice[];
  readonly press: (control: Control, value?: string) => void;
}

export const PressingContext = createContext<Pressing | undefined>(undefined);

const isFor = (a: Choice, b: Choice): boolean =>
  a.actionId === b.actionId && a.blockId === b.blockId;

/** The controls of one message or form: one press at a time, and what its selects are set to. */
export function usePressing(
  send: (press: Choice & { picks: Choice[] }) => Promise<unknown>,
): Pressing {
  const { busy, error, run } = useAction();
  const [picks, setPicks] = useState<Choice[]>([]);
  const press: Pressing['press'] = ({ actionId, blockId, options }, value) =>
    run(async () => {
      const choice = { actionId, blockId, value };
      if (options) setPicks([...picks.filter((pick) => !isFor(pick, choice)), choice]);
      try {
        await send({ ...choice, picks });
      } catch (failure) {
        setPicks(picks);
        throw failure;
      }
    });
  return { busy, error, picks, press };
}

/** Makes the controls in a message's cards work, and says when the bot does not answer. */
export function Pressable({
  message,
  children,
}: {
  message: string;
  children: ReactNode;
}): ReactNode {
  const { client } = useChat();
  const pressing = usePressing((press) => client.bots.press(message, press));
  return (
    <PressingContext value={pressing}>
      {children}
      <Problem error={pressing.error} />
    </PressingContext>
  );
}

export function Controls({ controls }: { controls: readonly Control[] }): ReactNode {
  const pressing = use(PressingContext);
  const [asking, setAsking] = useState<{ control: Control; value?: string }>();
  if (!pressing) return null;
  const { busy, picks, press } = pressing;
  const choose = (control: Control, value?: string): void => {
    if (!control.confirm) press(control, value);
    else if (!busy) setAsking({ control, value });
  };
  const confirm = asking?.control.confirm;

  return (
    <div className="chips controls">
      {controls.map((control, index) =>
        control.options ? (
          <Picker
            key={index}
            control={control}
            value={picks.find((pick) => isFor(pick, control))?.value ?? control.value}
            onPick={(value) => choose(control, value)}
          />
        ) : (
          <button
            key={index}
            type="button"
            className={`button small ${control.style ?? ''}`}
            aria-disabled={busy}
            onClick={() => choose(control, control.value)}
          >
            <bdi className="clipped">{control.label}</bdi>
          </button>
        ),
      )}
      {confirm && (
        <Dialog title={confirm.title} onClose={() => setAsking(undefined)}>
          <p dir="auto">{confirm.text}</p>
          <Answers
            yes={confirm.yes}
            onYes={() => {
              setAsking(undefined);
              press(asking.control, asking.value);
            }}
            onNo={() => setAsking(undefined)}
          />
        </Dialog>
      )}
    </div>
  );
}

interface PickerProps {
  readonly control: Control;
  readonly value?: string;
  readonly onPick: (value: string) => void;
}

/** Arrows change a closed select at each step, so by keyboard only Enter or leaving it picks. */
function Picker({ control: { label, options = [] }, value, onPick }: PickerProps): ReactNode {
  const [browsed, setBrowsed] = useState<string>();
  const keyAtMs = useRef(-Infinity);

  function pick(next: string | undefined): void {
    setBrowsed(undefined);
    if (next !== undefined && next !== value) onPick(next);
  }

  function handleKey(event: KeyboardEvent): void {
    const { key } = event;
    // The list of messages takes the arrows for itself.
    if (key.startsWith('Arrow') && !event.altKey) event.stopPropagation();
    keyAtMs.current = key === 'Enter' || key === ' ' ? -Infinity : performance.now();
    if (browsed === undefined || (key !== 'Enter' && key !== 'Escape')) return;
    event.preventDefault();
    event.stopPropagation();
    pick(key === 'Enter' ? browsed : undefined);
  }

  return (
    <select
      aria-label={label}
      value={browsed ?? value ?? ''}
      onKeyDown={handleKey}
      onBlur={() => pick(browsed)}
      onChange={({ target }) => {
        if (performance.now() - keyAtMs.current < KEY_CHANGE_MS) setBrowsed(target.value);
        else pick(target.value);
      }}
    >
      <option value="" disabled>
        {label}
      </option>
      {options.map((option, index) => (
        <option key={index} value={option.value}>
          {option.label}
        </option>
      ))}
    </select>
  );
}
