import { Check, Circle, CircleAlert, LoaderCircle, Square } from 'lucide-react';
import { type ReactNode, useCallback, useEffect, useEffectEvent } from 'react';
import type { AgentSession, Message, Part, Streamed } from '../../../shared/client/index.ts';
import { grow, type Growth, growthOf } from '../../../shared/growth.ts';
import { counted } from '../../../shared/wording.ts';
import { useChat } from '../context.ts';
import { nameOf } from '../state/directory.ts';
import { useQuery, useView } from '../store/hooks.ts';
import type { Store } from '../store/store.ts';
import { Markdown } from '../text/markdown.tsx';
import { useAction, useObservable } from '../ui/hooks.ts';
import { Problem } from '../ui/states.tsx';

function hold(store: Store, id: string, growth?: Growth): void {
  const answers = new Map(store.state.get().answers);
  if (growth) answers.set(id, growth);
  else answers.delete(id);
  store.patch({ answers });
}

/** The store follows only the answers that are drawn. It asks for the text so far after any gap. */
function useGrowth(message: Message): Growth {
  const { client, workspace } = useChat();
  const { store } = workspace;
  const { id } = message;
  const query = useQuery(
    useCallback(async () => {
      const soFar = await store.ask(() => client.message(id));
      if (
        store.message(id)?.streamed?.state !== 'streaming' ||
        soFar.streamed?.state !== 'streaming'
      )
        return;
      // Parts may have overtaken it.
      const [fetched, held] = [growthOf(soFar), store.state.get().answers.get(id)];
      const isBehind = held && held.text.length > fetched.text.length;
      hold(store, id, isBehind ? grow(fetched, { ...held, at: 0 }) : fetched);
    }, [store, client, id]),
  );
  const take = useEffectEvent((part: Part) => {
    const held = store.state.get().answers.get(id) ?? growthOf(message);
    if (part.at > held.text.length) query.refreshSoon();
    else hold(store, id, grow(held, part));
  });
  useEffect(() => {
    const stop = client.answers.onParts((parts) => {
      for (const part of parts) if (part.id === id) take(part);
    });
    return () => {
      stop();
      hold(store, id);
    };
  }, [store, client, id]);
  return useView(({ answers }) => answers.get(id)) ?? growthOf(message);
}

export function Growing({ message }: { message: Message }): ReactNode {
  const { text, title, steps } = useGrowth(message);
  return (
    <div aria-busy="true">
      <Steps state="streaming" title={title} steps={steps} />
      {text && <Markdown text={text} />}
      <Working stops={message.id}>Writing…</Working>
    </div>
  );
}

const STEP_SIGNS = {
  pending: <Circle role="img" aria-label="Waiting" />,
  in_progress: <LoaderCircle role="img" aria-label="Under way" />,
  complete: <Check role="img" aria-label="Done" />,
  error: <CircleAlert role="img" aria-label="Failed" />,
};

export function Steps({ state, title, steps = [] }: Partial<Streamed>): ReactNode {
  if (steps.length === 0) return null;
  return (
    <details className="steps" open={state === 'streaming'}>
      <summary>{title || counted(steps.length, 'step')}</summary>
      <ol>
        {steps.map(({ id, title, status, details }) => (
          <li key={id} data-status={status}>
            {STEP_SIGNS[status]}
            <span>
              <bdi>{title}</bdi>
              {details && <small dir="auto">{details}</small>}
            </span>
          </li>
        ))}
      </ol>
    </details>
  );
}

function Working({ stops, children }: { stops: string; children: ReactNode }): ReactNode {
  const { client, workspace } = useChat();
  const { replica } = useObservable(workspace.connection);
  const { busy, error, run } = useAction();
  return (
    <>
      <p className="working">
        <LoaderCircle />
        <span className="clipped" role="status">
          {children}
        </span>
        {!replica?.site && (
          <button
            className="button small"
            aria-disabled={busy}
            onClick={() => run(() => client.answers.interrupt(stops))}
          >
            <Square />
            Stop
          </button>
        )}
      </p>
      <Problem error={error} />
    </>
  );
}

export function Sessions({
  sessions,
  isOpen,
}: {
  sessions: readonly AgentSession[];
  isOpen?: boolean;
}): ReactNode {
  const { client, directory } = useChat();
  return sessions.map(({ bot, channel, thread, status, note, title, prompts = [] }) => {
    const name = <bdi>{nameOf(directory, bot)}</bdi>;
    return (
      <div key={bot} className={isOpen ? 'agent-session open' : 'agent-session'}>
        {title && (
          <p className="aside clipped" dir="auto">
            {title}
          </p>
        )}
        {status === 'processing' && (
          <Working stops={thread}>
            {name} {note ?? 'is working…'}
          </Working>
        )}
        {status === 'suspended' && <p className="working">{name} is waiting for an answer.</p>}
        {isOpen && status === 'active' && prompts.length > 0 && (
          <div className="prompts" role="group" aria-label="Suggested replies">
            {prompts.map((prompt, index) => (
              <button
                key={index}
                className="button small"
                title={prompt.message}
                onClick={() => client.outbox.send(channel, prompt.message, { replyTo: thread })}
              >
                <span className="clipped">{prompt.title || prompt.message}</span>
              </button>
            ))}
          </div>
        )}
      </div>
    );
  });
}
