import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { Busboy } from '@fastify/busboy';
import { z } from 'zod';
import { messageOf, Refusal } from '../../shared/protocol/errors.ts';
import { LIMITS } from '../../shared/protocol/limits.ts';
import { uploadBody } from '../api/http/upload-body.ts';
import type { ApiServices } from '../api/services.ts';
import type { SignedTickets } from '../chat/bots/tickets.ts';
import type { UserActor } from '../chat/core/actor.ts';

export const UPLOADS_PATH = '/hooks/uploads/';

const ticketSchema = z.object({
  id: z.string(),
  name: z.string(),
  declaredBytes: z.number(),
  user: z.string(),
  credential: z.string().optional(),
  issuedAtMs: z.number(),
});
export type Announced = Pick<z.infer<typeof ticketSchema>, 'id' | 'name' | 'declaredBytes'>;

/** The second of an upload's three steps. Python's client sends no token, so the URL is its own. */
export class UploadUrls {
  private readonly tickets: SignedTickets<z.infer<typeof ticketSchema>>;
  /** For each file whose bytes have all come, and that is not yet in the log, who sent them. */
  private readonly storing = new Map<string, IncomingMessage>();

  constructor(private readonly services: ApiServices) {
    this.tickets = services.chat.ticketsFor('upload', ticketSchema);
  }

  /** Works once, on any replica. Replicas that are apart may each take it. */
  pathFor({ user, credential }: UserActor, file: Announced): string {
    const issuedAtMs = this.services.replica.nowMs();
    return UPLOADS_PATH + this.tickets.write({ ...file, user, credential, issuedAtMs });
  }

  /** Resolves to the whole answer, in which Apprise looks for "OK". */
  async receive(ticket: string, request: IncomingMessage): Promise<string> {
    const { chat, replica } = this.services;
    const { user, credential, issuedAtMs, ...file } = this.tickets.read(ticket);
    if (replica.nowMs() - issuedAtMs > LIMITS.slackUploadLifetimeMs) {
      throw new Refusal('ticket_expired', 'Call files.getUploadURLExternal again');
    }
    this.requireUnused(file.id);
    try {
      const upload = { ...file, body: this.bytesFor(file.id, request) };
      const { bytes } = await chat.files.upload({ kind: 'user', user, credential }, upload);
      return `OK - ${bytes}`;
    } finally {
      if (this.storing.get(file.id) === request) this.storing.delete(file.id);
    }
  }

  /** The first request to end takes the URL, so one that hangs does not keep its retry out. */
  private async *bytesFor(id: string, request: IncomingMessage): AsyncGenerator<Buffer> {
    const [contentType = ''] = request.headersDistinct['content-type'] ?? [];
    const raw = uploadBody(request);
    yield* /^multipart\/form-data/i.test(contentType) ? firstFile(raw, contentType) : raw;
    this.requireUnused(id);
    this.storing.set(id, request);
  }

  private requireUnused(id: string): void {
    if (!this.storing.has(id) && !this.services.chat.attachments.hasHeardOf(id)) return;
    throw new Refusal('ticket_used', 'This URL has already taken a file');
  }
}

/** Each client has a name of its own for the part. One that breaks off is refused. */
async function* firstFile(raw: AsyncIterable<Buffer>, contentType: string): AsyncGenerator<Buffer> {
  const source = Readable.from(raw, { objectMode: false });
  try {
    const form = new Busboy({
      headers: { 'content-type': contentType },
      limits: { files: 1, fields: 0 },
    });
    const part = await new Promise<Readable>((resolve, reject) => {
      let found: Readable | undefined;
      const fail = (error: unknown): void => {
        found?.destroy(new Error(messageOf(error)));
        reject(new Error(messageOf(error)));
      };
      form.on('file', (_name, file) => resolve((found = file.on('error', reject))));
      form.on('finish', () => reject(new Error('it has no file')));
      form.on('error', fail);
      source.on('error', fail).pipe(form);
    });
    for await (const chunk of part) yield chunk as Buffer;
  } catch (error) {
    throw new Refusal('invalid_request', `The multipart form cannot be read: ${messageOf(error)}`);
  } finally {
    source.destroy();
  }
}
