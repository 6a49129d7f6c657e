import { Smile } from 'lucide-react';
import {
  type ClipboardEvent,
  type KeyboardEvent,
  type ReactNode,
  type RefObject,
  useState,
} from 'react';
import { flushSync } from 'react-dom';
import { endsInOpenFence } from '../../../shared/text/parse.ts';
import { findTrigger } from '../text/completion.ts';
import { IS_MAC, isComposing, shortcutKey, verticalStep } from '../ui/keyboard.ts';
import { TOUCH, useMediaQuery } from '../ui/hooks.ts';
import { IconButton } from '../ui/icon-button.tsx';
import { useOptions } from '../ui/options.tsx';
import type { Addon } from './addon.ts';
import { EmojiPicker } from './emoji-picker.tsx';
import { type Replacement, type Selection, linkOver, toggleStyle } from './formatting.ts';
import { useSuggestions } from './use-suggestions.tsx';

/** The browser would take the direction from the name that comes before the prose. */
const RIGHT_TO_LEFT_AFTER_NAMES =
  /^(?:(?:[@#]|https?:)[!-~]+\s+)+[^\p{L}]{0,20}[\p{sc=Hebr}\p{sc=Arab}\p{sc=Syrc}\p{sc=Thaa}]/u;

interface Props extends Pick<Addon, 'suggest' | 'onFiles'> {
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
export function Editor(props: Props): ReactNode {
  const { field, label, channel, text, onChange, onSubmit, onKeyDown, suggest, onFiles } = props;
  const isTouch = useMediaQuery(TOUCH);
  /** Where the person last typed. Moving the caret, or Escape, puts the suggestions away. */
  const [typedAt, setTypedAt] = useState<number>();
  const [hasSteered, setSteered] = useState(false);
  const [pickerAnchor, setPickerAnchor] = useState<Element>();
  const trigger = typedAt === undefined ? undefined : findTrigger(text, typedAt);
  const before = text.slice(0, typedAt ?? 0);
  const completion = useSuggestions(trigger, channel) ?? (before ? suggest?.(before) : undefined);
  const found = completion?.suggestions ?? [];
  const entersSend = !!completion?.isGuess && !hasSteered;

  const selection = (): Selection => ({
    text,
    start: field.current?.selectionStart ?? 0,
    end: field.current?.selectionEnd ?? 0,
  });

  function replace({ start, end, text: addition, margin }: Replacement): void {
    flushSync(() => setPickerAnchor(undefined));
    field.current?.focus();
    field.current?.setSelectionRange(start, end);
    flushSync(() => {
      // Only this command leaves a step that the browser's Undo can take back.
      const isDone = document.execCommand(addition ? 'insertText' : 'delete', false, addition);
      if (!isDone) onChange(text.slice(0, start) + addition + text.slice(end));
      setTypedAt(undefined);
    });
    const last = start + addition.length - (margin ?? 0);
    field.current?.setSelectionRange(margin === undefined ? last : start + margin, last);
  }

  function insert(addition: string, start = selection().start): void {
    replace({ start, end: selection().end, text: addition });
  }

  const suggestions = useOptions(
    'Suggestions',
    before.slice(completion?.start),
    found.map((suggestion, index) => ({
      key: suggestion.insert,
      choose: () => insert(`${suggestion.insert} `, completion?.start),
      content: (
        <>
          {suggestion.icon}
          <span className="clipped">{suggestion.label}</span>
          <span className="muted clipped">{suggestion.note}</span>
          {entersSend && index === 0 && !isTouch && <kbd aria-hidden>Tab</kbd>}
        </>
      ),
    })),
  );

  function handleKey(event: KeyboardEvent): void {
    if (isComposing(event.nativeEvent)) return;
    const { key, shiftKey, altKey } = event;
    const isCommand = event.ctrlKey || event.metaKey;
    if (verticalStep(key)) setSteered(true);
    if (!(key === 'Enter' && (entersSend || isCommand)) && suggestions.onKeyDown(event)) return;

    // On a Mac, Ctrl B and Ctrl E move the caret.
    const mayStyle = (IS_MAC ? event.metaKey : event.ctrlKey) && !shiftKey && !altKey;
    const styled = mayStyle ? toggleStyle(shortcutKey(event), selection()) : undefined;
    const breaksLine = (): boolean =>
      shiftKey || isTouch || endsInOpenFence(text.slice(0, selection().start));
    if (styled) replace(styled);
    else if (suggestions.list && key === 'Tab') suggestions.chooseActive();
    else if (suggestions.list && key === 'Escape') setTypedAt(undefined);
    else if (key === 'Enter' && (isCommand || !breaksLine())) onSubmit();
    else return onKeyDown(event);
    event.preventDefault();
  }

  function handlePaste(event: ClipboardEvent): void {
    const pasted = event.clipboardData.getData('text/plain');
    const files = [...event.clipboardData.files];
    const link = linkOver(pasted, selection());
    // A spreadsheet offers a picture of its cells beside their text.
    const isRichText = pasted !== '' && event.clipboardData.types.includes('text/html');
    if (onFiles && files.length > 0 && !isRichText) onFiles(files);
    else if (link) replace(link);
    else return;
    event.preventDefault();
  }

  return (
    <div className="editor">
      {suggestions.list}
      <div className="grower" data-text={text}>
        <textarea
          ref={field}
          rows={1}
          dir={RIGHT_TO_LEFT_AFTER_NAMES.test(text) ? 'rtl' : 'auto'}
          aria-label={label}
          placeholder={label}
          value={text}
          {...suggestions.inputProps}
          onBeforeInput={(event) => {
            const emoji = event.data === ':' && found.find(({ isSpeltOut }) => isSpeltOut);
            if (!emoji) return;
            event.preventDefault();
            insert(emoji.insert, completion?.start);
          }}
          onChange={({ target }) => {
            onChange(target.value);
            setTypedAt(target.selectionStart);
            setSteered(false);
          }}
          onSelect={({ currentTarget: { selectionStart } }) =>
            setTypedAt((at) => (at === selectionStart ? at : undefined))
          }
          onBlur={() => setTypedAt(undefined)}
          onKeyDown={handleKey}
          onPaste={handlePaste}
        />
      </div>
      <IconButton
        icon={Smile}
        label="Insert emoji"
        onClick={({ currentTarget }) => setPickerAnchor(currentTarget)}
      />
      {props.children}
      {pickerAnchor && (
        <EmojiPicker
          anchor={pickerAnchor}
          onPick={(emoji) => {
            // A name that touches a word is not read as one.
            const isName = emoji.startsWith(':');
            const gap = /\S/.test(text.charAt(selection().start - 1)) ? ' ' : '';
            insert(isName ? `${gap}${emoji} ` : emoji);
          }}
          onClose={() => setPickerAnchor(undefined)}
        />
      )}
    </div>
  );
}
