// Apart from the schemas, so that the page can use these without loading zod.

export const COMMAND_NAME = /^\/[\p{L}\p{N}][\p{L}\p{M}\p{N}_-]*$/u;

/** The one form in which commands are stored and compared. */
export function foldCommand(typed: string): string {
  return typed.normalize('NFKC').trim().toLowerCase().replace(/^\/?/, '/');
}

/** What a bot can subscribe to, by the names of Slack's event subscriptions. */
export const EVENT_TYPES = [
  'message',
  'message.channels',
  'message.groups',
  'message.im',
  'message.mpim',
  'app_mention',
  'reaction_added',
  'reaction_removed',
  'pin_added',
  'pin_removed',
  'assistant_thread_started',
  'agent_session_stopped',
] as const;
export type EventType = (typeof EVENT_TYPES)[number];

/** A command and its description, as an admin types them: `/deploy Ship a service`. */
export function readCommandLine(line: string): { command: string; description: string } {
  const [, command = '', description = ''] = /^\s*(\S*)\s*([^]*)$/.exec(line) ?? [];
  return { command, description };
}
