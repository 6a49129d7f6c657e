import type { ChatState } from './chat-state.ts';
import { type AccessRule, accessRule } from './core/access.ts';
import { ChatJobs } from './core/chat-jobs.ts';
import { ALL_SUBJECTS, type Commands, type Requirements } from './subjects.ts';
import { Translator } from './translator.ts';

export type ChatOptions = Omit<Requirements, 'state' | 'jobs'> & {
  /** The replica's projection. */
  readonly state: ChatState;
};

/**
 * The one way in to chat, for every API, so that permission is checked in one place. Reads are
 * synchronous, writes resolve once they are on disk, and either may throw a `Refusal`. A user or a
 * channel is given by ID, or by name as someone typed it.
 */
export type Chat = Commands & {
  readonly rule: AccessRule;
  readonly stream: Translator;
  readonly jobs: ChatJobs;
  /** Stops background work. */
  close(): void;
};

export function openChat(options: ChatOptions): Chat {
  const jobs = new ChatJobs(options.replica);
  const requirements: Requirements = { ...options, jobs };
  const commands = {} as Commands;
  for (const subject of ALL_SUBJECTS) {
    Object.assign(commands, subject.serve({ ...requirements, ...commands }));
  }
  return {
    ...commands,
    rule: accessRule(options.state),
    stream: new Translator(options.state, options.replica),
    jobs,
    close() {
      jobs.stop();
      for (const subject of ALL_SUBJECTS) subject.stop?.(commands);
    },
  };
}
