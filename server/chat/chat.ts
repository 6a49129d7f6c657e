import type { ChatState } from './chat-state.ts';
import { ALL_SUBJECTS, type Commands, type Requirements } from './subjects.ts';
import { Translator } from './translator.ts';

export type ChatOptions = Omit<Requirements, 'state' | 'onClose'> & {
  /** The replica's projection. */
  readonly state: ChatState;
};

/**
 * The one way in to chat, for every API, so that permission is checked in one place. Reads are
 * synchronous, writes resolve once they are on disk, and either may throw a `Refusal`. A user or a
 * channel is given by ID, or by name as someone typed it.
 */
export type Chat = Commands & {
  readonly stream: Translator;
  /** Stops background work. */
  close(): void;
};

export function openChat(options: ChatOptions): Chat {
  const stops: (() => void)[] = [];
  const requirements: Requirements = { ...options, onClose: (stop) => void stops.push(stop) };
  const commands = {} as Commands;
  for (const subject of ALL_SUBJECTS) {
    Object.assign(commands, subject.serve({ ...requirements, ...commands }));
  }
  return {
    ...commands,
    stream: new Translator(options.state),
    close: () => stops.forEach((stop) => stop()),
  };
}
