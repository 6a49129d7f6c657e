import { Plus, Search } from 'lucide-react';
import { type KeyboardEvent, type ReactNode, useDeferredValue, useMemo, useState } from 'react';
import { useChat } from '../context.ts';
import { OneEmoji } from '../emoji/short-name.tsx';
import { loadEmoji } from '../lazy.ts';
import { useView } from '../store/hooks.ts';
import type { Emoji } from '../text/emoji.ts';
import { isComposing, moveFocus } from '../ui/keyboard.ts';
import { Modal } from '../ui/dialog.tsx';
import { useLoad } from '../ui/hooks.ts';
import { IconButton } from '../ui/icon-button.tsx';
import { Problem, Waiting } from '../ui/states.tsx';

/** As in the style sheet's grid. */
const COLUMNS = 8;
const STEPS: Readonly<Record<string, number>> = {
  ArrowLeft: -1,
  ArrowRight: 1,
  ArrowUp: -COLUMNS,
  ArrowDown: COLUMNS,
};
const COMMON = '👍 ❤️ 😂 🎉 👀 ✅ 🙏 🚀';

interface Props {
  readonly anchor: Element;
  readonly onPick: (emoji: string) => void;
  readonly onClose: () => void;
}

export function EmojiPicker({ anchor, onPick, onClose }: Props): ReactNode {
  const { page, directory, openDialog } = useChat();
  const { store } = page;
  const custom = useView((view) => view.emoji);
  const { value: data, error, reload } = useLoad(loadEmoji);
  const [query, setQuery] = useState('');
  const [recent] = useState(() => (store.get('emoji') ?? COMMON).split(' '));
  // There are nearly two thousand, so the first screen is drawn before the rest.
  const isWhole = useDeferredValue(!!data, false);
  const groups = useMemo((): [string, Emoji[]][] => {
    if (!data) return [];
    if (query) return [['Results', data.searchEmoji(query, custom)]];
    const categories = [...data.emojiByCategory(custom)];
    const all = categories.flatMap(([, list]) => list);
    const used = recent.flatMap((emoji) => all.find((one) => one.emoji === emoji) ?? []);
    return [['Often used', used], ...(isWhole ? categories : categories.slice(0, 1))];
  }, [data, custom, query, recent, isWhole]);
  const first = groups[0]?.[1][0];

  function pick(emoji: string): void {
    store.set('emoji', [...new Set([emoji, ...recent])].slice(0, COLUMNS).join(' '));
    onClose();
    onPick(emoji);
  }

  function steer(event: KeyboardEvent<HTMLElement>): void {
    if (isComposing(event.nativeEvent)) return;
    const inField = event.target instanceof HTMLInputElement;
    const step = inField ? Number(event.key === 'ArrowDown') : STEPS[event.key];
    if (step) moveFocus(event.currentTarget.querySelectorAll('input, section button'), step);
    else if (inField && event.key === 'Enter' && first) pick(first.emoji);
    else return;
    event.preventDefault();
  }

  return (
    <Modal
      label="Emoji"
      className="emoji-picker"
      anchor={anchor}
      onClose={onClose}
      onKeyDown={steer}
    >
      <div className="finder-field">
        <Search />
        <input
          aria-label="Find an emoji"
          placeholder="Find an emoji"
          value={query}
          onChange={({ target }) => setQuery(target.value)}
        />
        {!directory.me.guest && (
          <IconButton
            icon={Plus}
            label="Add a custom emoji"
            onClick={() => {
              onClose();
              openDialog('emoji');
            }}
          />
        )}
      </div>
      <Problem error={error} retry={reload} />
      {!data && !error && <Waiting label="Loading emoji" />}
      {data && !first && <p className="finder-note">No emoji by that name.</p>}
      <div className="emoji-groups" hidden={!first}>
        {groups.map(([title, list]) => (
          <section key={title}>
            <h2>{title}</h2>
            {list.map(({ emoji, description }) => (
              <button
                key={emoji}
                tabIndex={emoji === first?.emoji ? 0 : -1}
                aria-label={description}
                title={description}
                onClick={() => pick(emoji)}
              >
                <OneEmoji emoji={emoji} />
              </button>
            ))}
          </section>
        ))}
      </div>
    </Modal>
  );
}
