import { Smile } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, type RefObject, useState } from 'react';
import { flushSync } from 'react-dom';
import { findTrigger } from '../text/completion.ts';
import { isComposing } from '../text/input-method.ts';
import { useMediaQuery } from '../ui/hooks.ts';
import { IconButton } from '../ui/icon-button.tsx';
import { useOptions } from '../ui/options.tsx';
import { EmojiPicker } from './emoji-picker.tsx';
import { useSuggestions } from './use-suggestions.tsx';

/** On a touch screen, Enter makes a new line and a button sends. */
export const TOUCH = '(pointer: coarse) and (hover: none)';

interface Props {
  readonly field: RefObject<HTMLTextAreaElement | null>;
  readonly label: string;
  readonly channel: string;
  readonly text: string;
  readonly onChange: (text: string) => void;
  readonly onSubmit: () => void;
  /** Keys that neither an input method nor the list of suggestions has taken. */
  readonly onKeyDown: (event: KeyboardEvent) => void;
  readonly children?: ReactNode;
}

/** The field for a message's text, with completion of names, channels and emoji. */
export function Editor({
  field,
  label,
  channel,
  text,
  onChange,
  onSubmit,
  onKeyDown,
  children,
}: Props): ReactNode {
  const isTouch = useMediaQuery(TOUCH);
  /** Where the person last typed. Moving the caret, or Escape, puts the suggestions away. */
  const [typedAt, setTypedAt] = useState<number>();
  const [pickerAnchor, setPickerAnchor] = useState<Element>();
  const trigger = typedAt === undefined ? undefined : findTrigger(text, typedAt);

  function insert(addition: string, start = field.current?.selectionStart ?? 0): void {
    const rest = text.slice(field.current?.selectionEnd);
    flushSync(() => {
      onChange(text.slice(0, start) + addition + rest);
      setTypedAt(undefined);
      setPickerAnchor(undefined);
    });
    field.current?.focus();
    field.current?.setSelectionRange(start + addition.length, start + addition.length);
  }

  const found = useSuggestions(trigger, channel);
  const suggestions = useOptions(
    'Suggestions',
    trigger?.query ?? '',
    found.map((suggestion) => ({
      key: suggestion.insert,
      choose: () => insert(`${suggestion.insert} `, trigger?.start),
      content: (
        <>
          {suggestion.icon}
          <span className="clipped">{suggestion.label}</span>
          <span className="muted clipped">{suggestion.note}</span>
        </>
      ),
    })),
  );

  function handleKey(event: KeyboardEvent): void {
    if (isComposing(event.nativeEvent) || suggestions.onKeyDown(event)) return;
    const { key, shiftKey, ctrlKey, metaKey } = event;
    const inOpenFence =
      text.slice(0, field.current?.selectionStart).split(/^```(?!.*`)/m).length % 2 === 0;
    if (suggestions.list && key === 'Tab') suggestions.chooseActive();
    else if (suggestions.list && key === 'Escape') setTypedAt(undefined);
    else if (key === 'Enter' && (ctrlKey || metaKey || !(shiftKey || isTouch || inOpenFence)))
      onSubmit();
    else return onKeyDown(event);
    event.preventDefault();
  }

  return (
    <div className="editor">
      {suggestions.list}
      <div className="grower" data-text={text}>
        <textarea
          ref={field}
          rows={1}
          dir="auto"
          aria-label={label}
          placeholder={label}
          value={text}
          {...suggestions.inputProps}
          onBeforeInput={(event) => {
            const emoji = event.data === ':' && found.find(({ isSpeltOut }) => isSpeltOut);
            if (!emoji) return;
            event.preventDefault();
            insert(emoji.insert, trigger?.start);
          }}
          onChange={({ target }) => {
            onChange(target.value);
            setTypedAt(target.selectionStart);
          }}
          onSelect={({ currentTarget: { selectionStart } }) =>
            setTypedAt((at) => (at === selectionStart ? at : undefined))
          }
          onBlur={() => setTypedAt(undefined)}
          onKeyDown={handleKey}
        />
      </div>
      <IconButton
        icon={Smile}
        label="Insert emoji"
        onClick={({ currentTarget }) => setPickerAnchor(currentTarget)}
      />
      {children}
      {pickerAnchor && (
        <EmojiPicker
          anchor={pickerAnchor}
          onPick={insert}
          onClose={() => setPickerAnchor(undefined)}
        />
      )}
    </div>
  );
}
