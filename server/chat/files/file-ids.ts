import { Signer } from '../../crypto/signer.ts';
import { type RandomBytes, randomId } from '../core/ids.ts';

const CHECK_CHARS = 8;

/**
 * An ID ends in a check made with the workspace key. By it, a replica tells a file whose upload has
 * not reached it, which is worth waiting for, from one that never was. It grants nothing.
 */
export class FileIds {
  private readonly signer: Signer;

  constructor(
    key: Buffer,
    private readonly randomBytes: RandomBytes,
  ) {
    this.signer = new Signer(key, 'hex', CHECK_CHARS);
  }

  draw(): string {
    return this.withCheck(randomId('F', this.randomBytes));
  }

  isGenuine(id: string): boolean {
    return id === this.withCheck(id.slice(0, -CHECK_CHARS));
  }

  private withCheck(stem: string): string {
    return stem + this.signer.sign(`file ${stem}`).toUpperCase();
  }
}
