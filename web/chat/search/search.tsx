import { Search } from 'lucide-react';
import { type ReactNode, useEffect, useLayoutEffect, useMemo, useState } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { counted } from '../../../shared/wording.ts';
import { useChat } from '../context.ts';
import { Finder } from '../ui/finder.tsx';
import { labelOf } from '../state/directory.ts';
import { messageLink } from '../state/route.ts';
import { Field } from '../ui/form.tsx';
import { useSettled } from '../ui/hooks.ts';
import type { Option } from '../ui/options.tsx';
import { Problem } from '../ui/states.tsx';
import { leaveEntry, presentEntry, pushEntry, updateEntry } from './history-entry.ts';
import { channelAt, filtersIn, placeOf, readSearch, without } from './operators.ts';
import { Older, Result } from './result.tsx';
import { type Suggestion, suggest } from './suggestions.ts';
import { type Results, useResults } from './use-results.ts';

const TYPING_PAUSE_MS = 150;

export function SearchDialog({ onClose }: { onClose: () => void }): ReactNode {
  const { page, directory } = useChat();
  const [resumed] = useState(presentEntry);
  const [typed, setTyped] = useState(resumed?.typed ?? '');
  const sought = useSettled(typed, TYPING_PAUSE_MS);
  const { request, problem } = useMemo(
    () => readSearch(sought, directory, Date.now()),
    [sought, directory],
  );
  const suggestions = useMemo(() => suggest(typed, directory, Date.now()), [typed, directory]);
  const results = useResults(request, resumed?.count);
  const { found, error, more } = results;

  // Before the modal looks, so that it adds no entry of its own.
  useLayoutEffect(pushEntry, []);
  useEffect(() => {
    if (sought !== presentEntry()?.typed) updateEntry({ typed: sought });
  }, [sought]);
  useEffect(() => {
    addEventListener('popstate', closeIfLeft);
    return () => removeEventListener('popstate', closeIfLeft);
    function closeIfLeft(): void {
      if (!presentEntry()) onClose();
    }
  }, [onClose]);

  function open(message: Message): void {
    updateEntry({ typed, count: found?.messages.length, chosen: message.id });
    // An entry of its own, even if the message's address is the one that search covers.
    history.pushState(null, '', messageLink(message));
    page.go(messageLink(message));
    onClose();
  }

  const offered = suggestions.map((each) => suggestionOption(each, setTyped));
  const matches: Option[] = (found?.messages ?? []).map((message) => ({
    key: message.id,
    content: <Result message={message} q={found?.q ?? ''} />,
    choose: () => open(message),
  }));
  if (found?.next) {
    matches.push({ key: `below ${found.next}`, content: <Older onReach={more} />, choose: more });
  }
  const isResumed = typed === resumed?.typed;
  return (
    <Finder
      label="Search messages"
      icon={Search}
      query={typed}
      onQuery={setTyped}
      options={[...offered, ...matches]}
      startAt={isResumed ? resumed.chosen : undefined}
      onClose={() => {
        leaveEntry();
        onClose();
      }}
    >
      <div className="search-scope">
        <span role="status">
          {request
            ? summary(results)
            : (offered.length === 0 && problem) || 'Type any words of a message.'}
        </span>
        <OnlyHere typed={typed} onType={setTyped} />
      </div>
      <Problem error={error} retry={more} />
    </Finder>
  );
}

function suggestionOption(
  { label, hint, typed }: Suggestion,
  onType: (typed: string) => void,
): Option {
  const content = (
    <>
      <bdi className="operator">{label}</bdi>
      {hint && <span className="muted clipped">{hint}</span>}
    </>
  );
  return { key: label, content, choose: () => onType(typed) };
}

function summary({ found, isCurrent, error }: Results): string {
  if (!found || !isCurrent) return error ? '' : 'Searching…';
  const { length } = found.messages;
  if (found.next) return `The newest ${counted(length, 'message')}`;
  return length === 0 ? 'No message matches.' : counted(length, 'message');
}

/** A short way to write, or remove, the `in:` of the channel that is open. */
function OnlyHere({
  typed,
  onType,
}: {
  typed: string;
  onType: (typed: string) => void;
}): ReactNode {
  const { workspace, directory } = useChat();
  const here = directory.channels.get(workspace.visit.get()?.channel ?? '');
  if (!here) return null;
  const places = filtersIn(typed).filter(({ operator }) => operator === 'in');
  const place = places.at(-1);
  const rest = without(typed, places);
  return (
    <Field
      type="checkbox"
      label={`Only ${labelOf(directory, here)}`}
      checked={!!place && channelAt(directory, place.value)?.id === here.id}
      onChange={({ target }) =>
        onType(target.checked ? `in:${placeOf(directory, here)} ${rest}` : rest)
      }
    />
  );
}
