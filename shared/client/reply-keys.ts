import type { Message } from '../protocol/messages.ts';

/**
 * Keys that make answering an event idempotent: the nth different answer to a trigger gets the
 * same key each time the event is handled, in this run or a later one, whatever its text.
 * Only messages that a feed reported as new are triggers. A bot that fetches an old message to add
 * to its thread means to say something more, and a derived key would swallow that.
 */
export class ReplyKeys {
  private readonly answers = new WeakMap<object, string[]>();

  addTrigger(message: Message): void {
    this.answers.set(message, []);
  }

  keyFor(trigger: Pick<Message, 'id'>, text: string): string | undefined {
    const answers = this.answers.get(trigger);
    if (!answers) return undefined;
    if (!answers.includes(text)) answers.push(text);
    return `reply:${trigger.id}:${answers.indexOf(text)}`;
  }
}
