import type { FastifyInstance } from 'fastify';
import type { AddressInfo } from 'node:net';
import { causeOf, codeOf } from './system-errors.ts';

const NOT_THIS_MACHINE = 'it is not an address of this machine. Choose another with --host';

const REASONS = new Map<unknown, string>([
  ['EADDRINUSE', 'the port is already in use. Choose another with --port'],
  ['EACCES', 'this user may not use the port. Choose one above 1023 with --port'],
  ['EADDRNOTAVAIL', NOT_THIS_MACHINE],
  ['ENOTFOUND', NOT_THIS_MACHINE],
  ['EAI_AGAIN', NOT_THIS_MACHINE],
]);

/** Resolves to the port that was bound. */
export async function listen(app: FastifyInstance, host: string, port: number): Promise<number> {
  await app.ready();
  try {
    await app.listen({ host, port });
  } catch (error) {
    const reason = REASONS.get(codeOf(error)) ?? causeOf(error);
    throw new Error(`Cannot listen on ${host}:${port}: ${reason}.`, { cause: error });
  }
  return (app.server.address() as AddressInfo).port;
}
