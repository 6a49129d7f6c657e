import { nanoid } from 'nanoid';
import { type ReactNode, useCallback, useState } from 'react';
import type { Message, Scheduled } from '../../../shared/client/index.ts';
import { describeFiles } from '../../../shared/protocol/files.ts';
import type { Writing } from '../composer/addon.ts';
import { useChat } from '../context.ts';
import { trayOf } from '../files/use-attachments.tsx';
import { labelOf } from '../state/directory.ts';
import { messageLink } from '../state/route.ts';
import { applyToHistory, withList } from '../store/history.ts';
import { useHeldList, useQuery, useView } from '../store/hooks.ts';
import { applyToReminders } from '../store/state.ts';
import { previewOf } from '../text/plain-text.ts';
import { ConfirmButton } from '../ui/confirm-dialog.tsx';
import { Field, type Fields, Form } from '../ui/form.tsx';
import { useAction, useLoad, useObservable } from '../ui/hooks.ts';
import { Awaited, Empty, Problem } from '../ui/states.tsx';
import './later.css';
import type { Wish } from './plain-words.ts';
import { formatWhen, requireToCome, toField, usualTimes } from './times.ts';

export type Task =
  | { readonly is: 'list' }
  | { readonly is: 'schedule'; readonly writing: Writing }
  | { readonly is: 'remind'; readonly message: Message }
  | { readonly is: 'wish'; readonly words: string; readonly onDone: () => void };

interface Closable {
  readonly onClose: () => void;
}

export function Later({ task, onClose }: Closable & { task: Task }): ReactNode {
  switch (task.is) {
    case 'list':
      return <Waiting onClose={onClose} />;
    case 'schedule':
      return <SendLater writing={task.writing} onClose={onClose} />;
    case 'remind':
      return <RemindMe message={task.message} onClose={onClose} />;
    case 'wish':
      return <Wished words={task.words} onClose={task.onDone} />;
  }
}

interface WhenProps {
  readonly submit: string;
  /** With it, the usual times are not offered. */
  readonly at?: Date;
  readonly onChoose: (at: string, field: Fields) => unknown;
  readonly children?: ReactNode;
}

function When({ submit, at, onChoose, children }: WhenProps): ReactNode {
  const [now] = useState(() => new Date());
  const usual = usualTimes(now);
  const [first] = useState(at ?? usual[1]?.at ?? now);
  const [value, setValue] = useState(toField(first));
  // The field has no seconds, and cannot tell apart the two halves of an hour that comes twice.
  const chosen = value === toField(first) ? first : new Date(value);
  const { error, run } = useAction();
  const choose = async (time: Date, field: Fields = () => ''): Promise<void> =>
    void (await onChoose(requireToCome(time), field));
  const zone = new Intl.DateTimeFormat().resolvedOptions().timeZone;
  return (
    <>
      {!at && !children && (
        <div className="usual-times">
          {usual.map(({ label, at: time }, index) => (
            <button
              key={label}
              className="button"
              onClick={() => run(() => choose(usualTimes(new Date())[index]?.at ?? time))}
            >
              {label}
              <span className="muted">{formatWhen(time)}</span>
            </button>
          ))}
          <Problem error={error} />
        </div>
      )}
      <Form submit={submit} onSubmit={(field) => choose(chosen, field)}>
        {children}
        <Field
          type="datetime-local"
          label="Day and time"
          hint={Number.isNaN(chosen.getTime()) ? zone : `${formatWhen(chosen)}, in ${zone}`}
          value={value}
          onChange={({ target }) => setValue(target.value)}
          required
        />
      </Form>
    </>
  );
}

const Quoted = ({ children }: { children: string }): ReactNode => (
  <p className="quoted" dir="auto">
    {children}
  </p>
);

function SendLater({ writing, onClose }: Closable & { writing: Writing }): ReactNode {
  const { channel, thread: replyTo, text, setText } = writing;
  const chat = useChat();
  const tray = trayOf(chat, replyTo ?? channel.id);
  const items = useObservable(tray.items);
  function schedule(at: string): void {
    const files = items.flatMap(({ uploaded }) => uploaded?.id ?? []);
    if (files.length < items.length) throw new Error('Wait until its files have been uploaded');
    tray.take();
    const post = { text: text.trimEnd(), at, replyTo, ...(files[0] && { files }) };
    chat.client.outbox.schedule(channel.id, post);
    setText('');
    chat.page.tell(`Scheduled for ${formatWhen(at)}`);
    onClose();
  }
  return (
    <>
      <Quoted>{previewOf({ text, files: items })}</Quoted>
      <When submit="Schedule" onChoose={schedule} />
    </>
  );
}

/** Puts the reminders that are still to come, and their messages, in the store. */
function useReminders(): { messages: readonly Message[]; error?: string } {
  const { client, workspace } = useChat();
  const { store } = workspace;
  const { key, list, isHeld } = useHeldList();
  const load = useCallback(
    () =>
      store.load(
        () => client.reminders(),
        ({ history }, all, since) => {
          const times = new Map(all.map(({ message, at }) => [message.id, at]));
          const messages = all.map(({ message }) => message).sort((a, b) => (a.id < b.id ? -1 : 1));
          const held = isHeld() ? { messages, hasOlder: false, hasNewer: false } : undefined;
          return {
            reminders: since.reduce(applyToReminders, times),
            history: applyToHistory(withList(history, key, held), since),
          };
        },
      ),
    [store, client, key, isHeld],
  );
  const query = useQuery(load, (news) => news.kind === 'reminder.updated' && !!news.at);
  return { messages: list?.messages ?? [], error: useObservable(query.error) };
}

function RemindMe({ message, onClose }: Closable & { message: Message }): ReactNode {
  const { client, page } = useChat();
  useReminders();
  const standing = useView(({ reminders }) => reminders.get(message.id));
  function remind(at?: string): void {
    client.outbox.remind(message.id, at);
    page.tell(at ? `You will be reminded on ${formatWhen(at)}` : 'Reminder cancelled');
    onClose();
  }
  return (
    <>
      <Quoted>{previewOf(message)}</Quoted>
      <When submit="Set reminder" onChoose={remind} />
      {standing && (
        <p className="muted">
          It is now set for {formatWhen(standing)}.{' '}
          <button className="link-button" onClick={() => remind()}>
            Cancel reminder
          </button>
        </p>
      )}
    </>
  );
}

function Wished({ words, onClose }: Closable & { words: string }): ReactNode {
  const loading = useLoad(
    useCallback(async () => {
      const isDayFirst = new Intl.DateTimeFormat().formatToParts()[0]?.type === 'day';
      return (await import('./plain-words.ts')).readWish(words, new Date(), isDayFirst);
    }, [words]),
  );
  if (!loading.value) return <Awaited loading={loading} />;
  return (
    <>
      {/^\s*[@#]/.test(words) && (
        <Problem error="A reminder is for you alone. To tell others, use Send later" />
      )}
      {/\b(every|each)\b/i.test(words) && (
        <Problem error="A reminder comes once, and does not repeat" />
      )}
      <NoteToSelf {...loading.value} onClose={onClose} />
    </>
  );
}

/** A reminder is of a message, so this one is first written in the person's own conversation. */
function NoteToSelf({ about, read, onClose }: Closable & Wish): ReactNode {
  const { client, directory, page } = useChat();
  const [key] = useState(nanoid);
  async function remind(at: string, field: Fields): Promise<void> {
    const text = field('text');
    const channel = await client.openDirect([directory.me.id]);
    const note = await client.post(channel.id, text, { key });
    if (note.text !== text) await client.edit(note.id, text);
    await client.remind(note.id, at);
    page.tell(`You will be reminded on ${formatWhen(at)}`);
    onClose();
  }
  return (
    <When submit="Set reminder" at={read?.at} onChoose={remind}>
      <p role="status">
        {read ? (
          <>
            “<bdi>{read.words}</bdi>” was read as <strong>{formatWhen(read.at)}</strong>.
          </>
        ) : (
          'No time was found in that. Choose one below.'
        )}
      </p>
      <Field label="About" name="text" defaultValue={about} required autoFocus />
    </When>
  );
}

function Waiting({ onClose }: Closable): ReactNode {
  const { client } = useChat();
  const scheduled = useView((view) => view.scheduled);
  const times = useView(({ reminders }) => reminders);
  const { messages, error } = useReminders();
  const reminders = messages
    .flatMap((message) => {
      const at = times.get(message.id);
      return at && !message.deleted ? { message, at } : [];
    })
    .sort((a, b) => a.at.localeCompare(b.at));
  return (
    <>
      {scheduled.length > 0 && <h3>Scheduled messages</h3>}
      <ul className="later-list">
        {scheduled.map((one) => (
          <ScheduledRow key={one.key ?? one.id} scheduled={one} />
        ))}
      </ul>
      {reminders.length > 0 && <h3>Reminders</h3>}
      <ul className="later-list">
        {reminders.map(({ message, at }) => (
          <li key={message.id}>
            <Place channel={message.channel} at={at} />
            <a href={messageLink(message)} dir="auto" onClick={onClose}>
              {previewOf(message)}
            </a>
            <div className="button-row">
              <button className="button small" onClick={() => client.outbox.remind(message.id)}>
                Cancel reminder
              </button>
            </div>
          </li>
        ))}
      </ul>
      <Problem error={error} />
      {scheduled.length + reminders.length === 0 && (
        <Empty title="Nothing is waiting">
          <p>Choose Send later beside Send, or Remind me in a message’s menu, or type /remind.</p>
        </Empty>
      )}
    </>
  );
}

function Place({
  channel: id,
  at,
  isReply,
}: {
  channel: string;
  at: string;
  isReply?: boolean;
}): ReactNode {
  const { directory } = useChat();
  const channel = directory.channels.get(id);
  return (
    <small className="muted">
      <strong>{formatWhen(at)}</strong> · {isReply && 'a thread in '}
      <bdi>{channel ? labelOf(directory, channel) : 'a channel that you have left'}</bdi>
    </small>
  );
}

function ScheduledRow({ scheduled }: { scheduled: Scheduled }): ReactNode {
  const { id, channel, text, at, replyTo, files, failure } = scheduled;
  const { client, directory, copy } = useChat();
  const [isEditing, setEditing] = useState(false);
  const place = directory.channels.get(channel);
  function save(time: string, field: Fields): void {
    const typed = field('text').replaceAll('\r\n', '\n');
    client.outbox.reschedule(id, { at: time, ...(typed !== text && { text: typed }) });
    setEditing(false);
  }
  return (
    <li>
      <Place channel={channel} at={at} isReply={!!replyTo} />
      <Problem error={failure && `Not sent. ${failure.message}`} />
      {isEditing ? (
        <When submit="Save" at={new Date(at)} onChoose={save}>
          <textarea
            name="text"
            aria-label="Text"
            dir="auto"
            rows={3}
            defaultValue={text}
            required={!files}
            autoFocus
          />
        </When>
      ) : (
        <p dir="auto">{text}</p>
      )}
      {files && <small className="muted">{describeFiles(files)}</small>}
      {id ? (
        <div className="button-row">
          {place && !place.archived && (
            <button className="button small" onClick={() => setEditing(!isEditing)}>
              {isEditing ? 'Leave as it was' : 'Change'}
            </button>
          )}
          {failure && (
            <button className="button small" onClick={() => copy(text)}>
              Copy text
            </button>
          )}
          <ConfirmButton
            question={{
              title: 'Delete this scheduled message?',
              confirm: 'Delete',
              children: <p className="muted">It is not sent, and its text is erased.</p>,
            }}
            onConfirm={() => Promise.resolve(client.outbox.unschedule(id))}
          >
            Delete
          </ConfirmButton>
        </div>
      ) : (
        <small className="muted">Waiting for a replica to take it</small>
      )}
    </li>
  );
}
