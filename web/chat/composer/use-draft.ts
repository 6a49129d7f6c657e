import { useCallback, useEffect, useState } from 'react';
import { useChat } from '../context.ts';

/** Text that outlives its field and a reload. It is empty when there is no draft. */
export function useDraft(
  subject: string,
): [text: string, set: (text: string) => void, kept: () => string] {
  const { page, directory } = useChat();
  const name = `${directory.me.id}.${subject}`;
  const kept = (): string => page.drafts.get(name);
  const [text, setText] = useState(kept);
  const change = useCallback(
    (next: string) => {
      setText(next);
      page.drafts.set(name, next);
    },
    [page, name],
  );
  useEffect(
    () =>
      page.drafts.restored.listen(
        (draft) => draft?.name === name && setText(page.drafts.get(name)),
      ),
    [page, name],
  );
  return [text, change, kept];
}

/** Which message of a channel or a thread is open for editing. */
export function useEditing(place: string): [string | undefined, (id: string | undefined) => void] {
  const [id, setId] = useDraft(`editing.${place}`);
  return [id || undefined, useCallback((next) => setId(next ?? ''), [setId])];
}
