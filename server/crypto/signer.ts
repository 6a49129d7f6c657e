import { createHmac, timingSafeEqual } from 'node:crypto';

/**
 * Signs text with HMAC-SHA256, cut to `chars` characters. Uses that share a key must each begin
 * their text with a word of their own, so that nothing signed for one can pass for another.
 */
export class Signer {
  constructor(
    private readonly key: Buffer | string,
    private readonly encoding: 'hex' | 'base64url',
    private readonly chars = Infinity,
  ) {}

  sign(text: string): string {
    return createHmac('sha256', this.key).update(text).digest(this.encoding).slice(0, this.chars);
  }

  /** Takes as long however much of the signature is right. */
  verifies(text: string, signature: string): boolean {
    const [given, genuine] = [Buffer.from(signature), Buffer.from(this.sign(text))];
    return given.length === genuine.length && timingSafeEqual(given, genuine);
  }
}
