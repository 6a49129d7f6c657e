import { SquareSlash } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { COMMAND_NAME, foldCommand, readCommandLine } from '../../../shared/protocol/bot-names.ts';
import { messageOf } from '../../../shared/protocol/errors.ts';
import type { Addon, Writing } from '../composer/addon.ts';
import { useChat } from '../context.ts';
import { nameOf } from '../state/directory.ts';
import { sentence } from '../text/format.ts';
import { useObservable } from '../ui/hooks.ts';

/** The command that a text begins with. A path such as `/etc/hosts` is none, nor what follows a space. */
function commandIn(text: string): { command: string; rest: string } | undefined {
  const { command: typed, description: rest } = readCommandLine(text);
  const command = foldCommand(typed);
  return /^[/／]/.test(text) && COMMAND_NAME.test(command)
    ? { command, rest: rest.trimEnd() }
    : undefined;
}

interface Attempt {
  readonly line: string;
  readonly command: string;
  readonly error?: string;
}

/** Suggests slash commands, and runs them in place of posting. */
export function useCommands({ channel, thread, text, setText, keptText }: Writing): Addon {
  const { client, workspace, directory, page } = useChat();
  const commands = useObservable(workspace.bots.commands);
  const [attempt, setAttempt] = useState<Attempt>();
  const hasSlash = /^[/／]/.test(text);
  useEffect(() => {
    if (hasSlash) workspace.bots.refreshCommands();
  }, [workspace, hasSlash]);

  /** What the field holds by the time a command fails. Undefined once the composer has gone. */
  const latest = useRef<string>(undefined);
  useEffect(() => {
    latest.current = text;
    return () => void (latest.current = undefined);
  }, [text]);

  async function run(line: string, command: string, rest: string): Promise<void> {
    const mine = { line, command };
    setAttempt(mine);
    try {
      await client.bots.run(channel.id, command, rest, { thread });
      setAttempt((shown) => (shown === mine ? undefined : shown));
    } catch (error) {
      setAttempt({ ...mine, error: messageOf(error) });
      if (latest.current === undefined) page.tell(messageOf(error));
      if (!(latest.current ?? keptText())) setText(line);
    }
  }

  function post({ line }: Attempt): void {
    client.outbox.send(channel.id, line.trimEnd(), { replyTo: thread });
    if (text === line) setText('');
    setAttempt(undefined);
  }

  const isKnown = (name: string): boolean => commands.some(({ command }) => command === name);
  return {
    above: attempt && (
      <Notice
        attempt={attempt}
        onPost={isKnown(attempt.command) ? undefined : () => post(attempt)}
        onDismiss={() => setAttempt(undefined)}
      />
    ),
    intercept(line) {
      const found = commandIn(line);
      if (found) void run(line, found.command, found.rest);
      else setAttempt(undefined);
      return found !== undefined;
    },
    suggest(before) {
      if (!/^[/／]\S*$/.test(before)) return undefined;
      const typed = foldCommand(before);
      const suggestions = commands
        .filter(({ command }) => command.startsWith(typed))
        .map(({ command, description, bot }) => ({
          insert: command,
          icon: <SquareSlash />,
          label: command,
          note: description || `@${nameOf(directory, bot)}`,
        }));
      return { start: 0, suggestions, isGuess: isKnown(typed) };
    },
  };
}

interface NoticeProps {
  readonly attempt: Attempt;
  readonly onPost?: () => void;
  readonly onDismiss: () => void;
}

function Notice({ attempt: { command, error }, onPost, onDismiss }: NoticeProps): ReactNode {
  if (!error) {
    return (
      <p className="command-running muted" role="status">
        Running {command}…
      </p>
    );
  }
  return (
    <div className="banner composer-notice" role="alert">
      <p>{sentence(error)}</p>
      {onPost && (
        <button className="button small" onClick={onPost}>
          Send as a message
        </button>
      )}
      <button className="button small" onClick={onDismiss}>
        Dismiss
      </button>
    </div>
  );
}
