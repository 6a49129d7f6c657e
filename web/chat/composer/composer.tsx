import { SendHorizontal } from 'lucide-react';
import { Fragment, type ReactNode, useEffect, useRef } from 'react';
import type { Channel } from '../../../shared/client/index.ts';
import { LIMITS } from '../../../shared/protocol/limits.ts';
import { counted } from '../../../shared/wording.ts';
import { useDeactivated } from '../accounts/use-deactivated.tsx';
import { useCommands } from '../bots/use-commands.tsx';
import { useChat, useConnection } from '../context.ts';
import { useAttachments } from '../files/use-attachments.tsx';
import { useLater } from '../later/use-later.tsx';
import { labelOf, nameOf } from '../state/directory.ts';
import { formatList } from '../text/format.ts';
import { TOUCH } from '../ui/hooks.ts';
import { IconButton } from '../ui/icon-button.tsx';
import type { Addon } from './addon.ts';
import { Editor } from './editor.tsx';
import { useDraft } from './use-draft.ts';
import { useOutsiders } from './use-outsiders.tsx';
import type { Completion } from './use-suggestions.tsx';

const MAX_NAMED_TYPISTS = 3;

interface Props {
  readonly channel: Channel;
  readonly thread?: string;
  readonly onSent: () => void;
  readonly onEditLast: () => void;
}

export function Composer({ channel, thread, onSent, onEditLast }: Props): ReactNode {
  const { client, directory } = useChat();
  const field = useRef<HTMLTextAreaElement>(null);
  const [text, setText, keptText] = useDraft(thread ?? channel.id);
  const writing = { channel, thread, text, setText, keptText };
  const addons: Addon[] = [
    useDeactivated(writing),
    useLater(writing),
    useCommands(writing),
    useOutsiders(writing),
    useAttachments(writing),
  ];
  const excess = [...text].length - LIMITS.textChars;
  const hasContent = /\S/.test(text) || addons.some((addon) => addon.hasContent);
  const canSend = hasContent && excess <= 0 && !addons.some(({ hasFailed }) => hasFailed);

  useEffect(() => {
    // On a phone, focus would cover half of the conversation with a keyboard.
    if (matchMedia(TOUCH).matches) return;
    field.current?.focus();
    field.current?.setSelectionRange(field.current.value.length, field.current.value.length);
  }, []);

  function change(next: string): void {
    setText(next);
    if (next) client.sendTyping(channel.id, thread);
  }

  /** Those of later addons come first, so that a bot's commands stand above the page's own. */
  function suggest(before: string): Completion | undefined {
    const all = addons.flatMap((addon) => addon.suggest?.(before) ?? []).reverse();
    return all[0] && { ...all[0], suggestions: all.flatMap(({ suggestions }) => suggestions) };
  }

  function send(): void {
    if (!canSend) return;
    if (!addons.some(({ intercept }) => intercept?.(text))) {
      const options = { replyTo: thread };
      for (const { take } of addons) Object.assign(options, take?.());
      client.outbox.send(channel.id, text.trimEnd(), options);
    }
    change('');
    onSent();
    field.current?.focus();
  }

  return (
    <div className="composer">
      {addons.map(({ above }, index) => (
        <Fragment key={index}>{above}</Fragment>
      ))}
      <Editor
        field={field}
        label={thread ? 'Reply' : `Message ${labelOf(directory, channel)}`}
        channel={channel.id}
        text={text}
        onChange={change}
        onSubmit={send}
        onFiles={addons.find(({ onFiles }) => onFiles)?.onFiles}
        suggest={suggest}
        onKeyDown={(event) => {
          if (event.key !== 'ArrowUp' || event.altKey || text) return;
          event.preventDefault();
          onEditLast();
        }}
      >
        {addons.map(({ button }, index) => (
          <Fragment key={index}>{button}</Fragment>
        ))}
        {addons.map(({ sendButton }, index) => (
          <Fragment key={index}>{sendButton?.(canSend)}</Fragment>
        ))}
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
        {excess > 0 && <span role="alert">{counted(excess, 'character')} too long</span>}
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
