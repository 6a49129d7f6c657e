import { SendHorizontal } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { Channel } from '../../../shared/client/index.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { useChat, useConnection } from '../context.ts';
import { labelOf, nameOf } from '../state/directory.ts';
import { formatList, plural } from '../text/format.ts';
import { IconButton } from '../ui/icon-button.tsx';
import { Editor, TOUCH } from './editor.tsx';

const MAX_NAMED_TYPISTS = 3;

interface Props {
  readonly channel: Channel;
  readonly thread?: string;
  readonly onSent: () => void;
  readonly onEditLast: () => void;
}

export function Composer({ channel, thread, onSent, onEditLast }: Props): ReactNode {
  const { page, client, directory } = useChat();
  const field = useRef<HTMLTextAreaElement>(null);
  const draft = `draft.${directory.me.id}.${thread ?? channel.id}`;
  const [text, setText] = useState(() => page.store.get(draft) ?? '');
  const excess = [...text].length - LIMITS.textChars;
  const canSend = /\S/.test(text) && excess <= 0;

  useEffect(() => {
    // On a phone, focus would cover half of the conversation with a keyboard.
    if (matchMedia(TOUCH).matches) return;
    field.current?.focus();
    field.current?.setSelectionRange(field.current.value.length, field.current.value.length);
  }, []);

  function change(next: string): void {
    setText(next);
    page.store.set(draft, next);
    if (next) client.sendTyping(channel.id, thread);
  }

  function send(): void {
    if (!canSend) return;
    client.outbox.send(channel.id, text.trimEnd(), { replyTo: thread });
    change('');
    onSent();
    field.current?.focus();
  }

  return (
    <div className="composer">
      <Editor
        field={field}
        label={thread ? 'Reply' : `Message ${labelOf(directory, channel)}`}
        channel={channel.id}
        text={text}
        onChange={change}
        onSubmit={send}
        onKeyDown={(event) => {
          if (event.key !== 'ArrowUp' || event.altKey || text) return;
          event.preventDefault();
          onEditLast();
        }}
      >
        <IconButton
          icon={SendHorizontal}
          label="Send"
          className="send"
          disabled={!canSend}
          onClick={send}
        />
      </Editor>
      <div className="composer-note">
        <Typing channel={channel.id} thread={thread} />
        {excess > 0 && <span role="alert">{plural(excess, 'character')} too long</span>}
      </div>
    </div>
  );
}

function Typing({ channel, thread }: { channel: string; thread?: string }): ReactNode {
  const { directory } = useChat();
  const names = useConnection('typing')
    .filter((typist) => typist.channel === channel && typist.thread === thread)
    .filter(({ user }) => user !== directory.me.id)
    .map(({ user }) => nameOf(directory, user));
  const who = names.length > MAX_NAMED_TYPISTS ? 'Several people' : formatList(names);
  return (
    <span className="clipped">{who && `${who} ${names.length > 1 ? 'are' : 'is'} typing…`}</span>
  );
}
