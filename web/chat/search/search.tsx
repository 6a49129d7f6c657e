import { Search } from 'lucide-react';
import { type ReactNode, useCallback, useMemo, useState } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { useChat } from '../context.ts';
import { authorOf, labelOf } from '../state/directory.ts';
import { messageLink } from '../state/route.ts';
import { formatMoment, plural } from '../text/format.ts';
import { snippet } from './snippet.ts';
import { Field } from '../ui/form.tsx';
import { useLoad, useSettled } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';
import { Finder } from '../dialogs/finder.tsx';

const TYPING_PAUSE_MS = 150;
const MAX_RESULTS = 100;

export function SearchDialog({ onClose }: { onClose: () => void }): ReactNode {
  const { page, client, workspace, directory } = useChat();
  const current = directory.channels.get(workspace.visit.get()?.channel ?? '');
  const [query, setQuery] = useState('');
  const [channel, setChannel] = useState<string>();
  const sought = useSettled(query.trim(), TYPING_PAUSE_MS);
  const search = useCallback(
    () => client.search(sought, { channel, limit: MAX_RESULTS }),
    [client, sought, channel],
  );
  const { value: found, error, reload } = useLoad(sought ? search : undefined);

  const options = (found ?? []).map((message) => ({
    key: message.id,
    content: <Result message={message} query={sought} />,
    choose: () => {
      onClose();
      page.go(messageLink(message));
    },
  }));
  return (
    <Finder
      label="Search messages"
      icon={Search}
      query={query}
      onQuery={setQuery}
      options={options}
      onClose={onClose}
    >
      <div className="search-scope">
        <span role="status">
          {found
            ? summary(found.length)
            : sought && !error
              ? 'Searching…'
              : 'Type any words of a message.'}
        </span>
        {current && (
          <Field
            type="checkbox"
            label={`Only ${labelOf(directory, current)}`}
            onChange={({ target }) => setChannel(target.checked ? current.id : undefined)}
          />
        )}
      </div>
      <Problem error={error} retry={reload} />
    </Finder>
  );
}

function summary(count: number): string {
  if (count === 0) return 'No message has those words.';
  return count < MAX_RESULTS ? plural(count, 'message') : `The newest ${count} messages`;
}

function Result({ message, query }: { message: Message; query: string }): ReactNode {
  const { directory } = useChat();
  const channel = directory.channels.get(message.channel);
  const pieces = useMemo(() => snippet(message.text, query), [message.text, query]);
  return (
    <span className="result">
      <small className="clipped">
        <strong>{authorOf(directory, message)}</strong>
        {channel && ` · ${labelOf(directory, channel)}`} · {formatMoment(message.sentAt)}
      </small>
      <span dir="auto">
        {pieces.map((piece, index) => (index % 2 ? <mark key={index}>{piece}</mark> : piece))}
      </span>
    </span>
  );
}
