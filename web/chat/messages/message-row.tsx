import { MessageSquare } from 'lucide-react';
import { type ReactNode, memo, useState } from 'react';
import type { Message } from '../../../shared/client/index.ts';
import { Pressable } from '../bots/controls.tsx';
import { AgentsIn, Growing, Steps } from '../bots/lazy-agents.tsx';
import { MessageEditor } from '../composer/message-editor.tsx';
import { useChat } from '../context.ts';
import { Attachments } from '../files/attachments.tsx';
import { WaitingToSave, useIsWaiting } from '../offline/unsaved.tsx';
import { WithPreviews } from '../previews/entry.tsx';
import { authorOf, mentions } from '../state/directory.ts';
import { messageLink } from '../state/route.ts';
import { useView } from '../store/hooks.ts';
import { formatMoment, formatTime } from '../text/format.ts';
import { Markdown, WrittenIn } from '../text/markdown.tsx';
import { Byline } from './author.tsx';
import { Cards } from './cards.tsx';
import { MessageActions } from './message-actions.tsx';
import { OnlyHere } from './only-here.tsx';
import { PinNote } from './pins.tsx';
import { Reactions } from './reactions.tsx';
import { ThreadChip } from './thread-chip.tsx';

interface Props {
  readonly message: Message;
  readonly continues?: boolean;
  readonly late?: boolean;
  /** A link or a search has led here. */
  readonly sought?: boolean;
  readonly hasFreshReplies?: boolean;
  /** Tab reaches one message of a list, and the arrows reach the rest. */
  readonly isTabStop: boolean;
  readonly inThread: boolean;
  readonly isEditing: boolean;
  readonly onEdit: (id: string | undefined) => void;
}

export const MessageRow = memo(function MessageRow(props: Props): ReactNode {
  const { message, continues, late, inThread, onEdit } = props;
  const { directory } = useChat();
  const isWaiting = useIsWaiting(message.id);
  const isCalled = useView(
    ({ groups }) =>
      message.author.id !== directory.me.id &&
      message.mentionedGroups?.some(({ id }) => groups.get(id)?.members.includes(directory.me.id)),
  );
  // Toolbars are most of a row's elements, so each is drawn only once its row is approached.
  const [isApproached, setApproached] = useState(false);
  const isEditing = props.isEditing && !message.deleted;
  const replies = inThread ? 0 : (message.replyCount ?? 0);
  const time = <time dateTime={message.sentAt}>{formatTime(message.sentAt)}</time>;
  return (
    <article
      className="message"
      tabIndex={props.isTabStop ? 0 : -1}
      aria-label={`${authorOf(directory, message)}, ${formatTime(message.sentAt)}`}
      data-continues={continues || undefined}
      data-sought={props.sought || undefined}
      data-mentions-me={mentions(message, directory.me.id) || isCalled || undefined}
      onPointerMove={() => setApproached(true)}
      onFocus={() => setApproached(true)}
    >
      {continues ? (
        time
      ) : (
        <Byline message={message}>
          <a href={messageLink(message)} tabIndex={-1} title={formatMoment(message.sentAt)}>
            {time}
          </a>
          {late && <span className="tag warning">Arrived late</span>}
        </Byline>
      )}
      <WithPreviews message={message}>
        <div data-body={message.id}>
          {isEditing ? (
            <MessageEditor message={message} onDone={() => onEdit(undefined)} />
          ) : (
            <WrittenIn value={message}>
              <Body message={message} />
            </WrittenIn>
          )}
        </div>
      </WithPreviews>
      {message.thread && !inThread && (
        <a className="aside note" href={messageLink(message)}>
          <MessageSquare />
          Also in a thread
        </a>
      )}
      {message.pinned && <PinNote pinned={message.pinned} />}
      {(!!message.reactions?.length || replies > 0) && (
        <div className="chips">
          <Reactions message={message} />
          {replies > 0 && <ThreadChip root={message} isFresh={props.hasFreshReplies} />}
        </div>
      )}
      {!inThread && <AgentsIn thread={message.id} />}
      {isWaiting && <WaitingToSave />}
      {message.author.id === directory.me.id && !message.deleted && <OnlyHere id={message.id} />}
      {isApproached && !isEditing && (
        <MessageActions message={message} inThread={inThread} onEdit={() => onEdit(message.id)} />
      )}
    </article>
  );
});

function Body({ message }: { message: Message }): ReactNode {
  const { id, deleted, expired, cards, text, files, editedAt, streamed } = message;
  if (deleted)
    return <p className="gone">This message {expired ? 'has expired' : 'was deleted'}.</p>;
  if (streamed?.state === 'streaming') return <Growing message={message} />;
  return (
    <>
      {streamed?.steps && <Steps message={message} />}
      {cards?.length ? (
        <Pressable message={id}>
          <Cards cards={cards} />
        </Pressable>
      ) : (
        text && <Markdown text={text} />
      )}
      {files && <Attachments files={files} />}
      {editedAt && !streamed && (
        <p className="aside" title={formatMoment(editedAt)}>
          (edited)
        </p>
      )}
    </>
  );
}
