import { type AriaAttributes, type KeyboardEvent, type ReactNode, useId, useState } from 'react';
import { isComposing, verticalStep } from './keyboard.ts';

export interface Option {
  readonly key: string;
  readonly content: ReactNode;
  readonly choose: () => void;
}

export interface Options {
  readonly list: ReactNode;
  readonly inputProps: AriaAttributes;
  /** Handles the arrows and Enter, and says whether it took the key. */
  readonly onKeyDown: (event: KeyboardEvent) => boolean;
  readonly chooseActive: () => void;
}

const reveal = (element: HTMLElement | null): void => {
  element?.scrollIntoView({ block: 'nearest' });
};

/**
 * A list that is steered from a text field, which keeps the focus. A new query starts at the top,
 * or at the option whose key is `startAt`.
 */
export function useOptions(
  label: string,
  query: string,
  options: readonly Option[],
  startAt?: string,
): Options {
  const id = useId();
  const [moved, setMoved] = useState<{ query: string; index: number }>();
  const start = Math.max(
    0,
    options.findIndex(({ key }) => key === startAt),
  );
  const active = moved?.query === query && moved.index < options.length ? moved.index : start;
  const isEmpty = options.length === 0;
  const chooseActive = (): void => options[active]?.choose();

  return {
    chooseActive,
    inputProps: isEmpty
      ? {}
      : { 'aria-autocomplete': 'list', 'aria-controls': id, 'aria-activedescendant': id + active },
    onKeyDown(event) {
      const step = verticalStep(event.key);
      const chooses = event.key === 'Enter' && !event.shiftKey;
      if (isEmpty || isComposing(event.nativeEvent) || !(step || chooses)) return false;
      event.preventDefault();
      if (chooses) chooseActive();
      else setMoved({ query, index: (active + step + options.length) % options.length });
      return true;
    },
    list: !isEmpty && (
      <ul id={id} className="options" role="listbox" aria-label={label} tabIndex={0}>
        {options.map(({ key, content, choose }, index) => (
          <li
            key={key}
            id={id + index}
            ref={index === active ? reveal : undefined}
            role="option"
            aria-selected={index === active}
            onMouseDown={(event) => event.preventDefault()}
            onClick={choose}
          >
            {content}
          </li>
        ))}
      </ul>
    ),
  };
}
