import { z } from 'zod';
import { Refusal } from '../../../shared/protocol/errors.ts';
import { Signer } from '../../crypto/signer.ts';
import type { UserActor } from '../core/actor.ts';

const MAC_CHARS = 24;

/** Where an interaction took place, and between whom. */
export const sceneSchema = z.object({
  /** Also the ID of the form that it opens, and of its first ephemeral reply. */
  id: z.string(),
  bot: z.string(),
  user: z.string(),
  channel: z.string(),
  thread: z.string().optional(),
  source: z.string().optional(),
  /** The ID of what was pressed or submitted, under the name of its kind. */
  message: z.string().optional(),
  ephemeral: z.string().optional(),
  form: z.string().optional(),
});
export type Scene = z.infer<typeof sceneSchema>;

export const ticketSchema = sceneSchema.extend({
  /** The token whose socket it went to. Revoking that ends the ticket. */
  credential: z.string().optional(),
  issuedAtMs: z.number(),
});
export type Ticket = z.infer<typeof ticketSchema>;

/** Whoever calls on a bot lets it answer there, even in a channel that it is not a member of. */
export function guestActor({ bot, credential, channel }: Ticket): UserActor {
  return { kind: 'user', user: bot, credential, guestOf: channel };
}

/** A ticket is signed and says all there is to know, so any replica honours it, after a restart too. */
export class SignedTickets<T> {
  private readonly signer: Signer;

  constructor(
    key: Buffer,
    /** Keeps a ticket for one thing from passing as one for another. */
    private readonly purpose: string,
    private readonly schema: z.ZodType<T>,
  ) {
    this.signer = new Signer(key, 'base64url', MAC_CHARS);
  }

  write(ticket: T): string {
    const payload = Buffer.from(JSON.stringify(ticket)).toString('base64url');
    return `${payload}.${this.signer.sign(`ticket.${this.purpose}.${payload}`)}`;
  }

  read(text: string): T {
    const [payload = ''] = text.split('.', 1);
    if (
      !this.signer.verifies(`ticket.${this.purpose}.${payload}`, text.slice(payload.length + 1))
    ) {
      throw new Refusal('invalid_ticket', 'This is not a ticket that was given out.');
    }
    return this.schema.parse(JSON.parse(Buffer.from(payload, 'base64url').toString()));
  }
}
