import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

export interface PasswordHasher {
  hash(password: string): Promise<string>;
  /** Costs the same as `hash`. */
  verify(password: string, hash: string): Promise<boolean>;
}

/** With the two below: 32 MiB and three passes, for each of the thread pool's four threads. */
const DEFAULT_COST = 15;
const BLOCK_SIZE = 8;
const PASSES = 3;
const MAX_MEMORY_BYTES = 256 * 1024 * 1024;
const SALT_BYTES = 16;
const HASH_BYTES = 32;
const HASH_FORMAT = /^scrypt\$(\d+)\$(\d+)\$(\d+)\$([\w-]+)\$([\w-]{43})$/;

function derive(
  password: string,
  salt: Buffer,
  cost: number,
  r: number,
  p: number,
): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const options = { N: 2 ** cost, r, p, maxmem: MAX_MEMORY_BYTES };
    // Two keyboards may compose the same accented letter differently.
    scrypt(password.normalize('NFKC'), salt, HASH_BYTES, options, (error, hash) =>
      error ? reject(error) : resolve(hash),
    );
  });
}

/** `cost` is log2 of scrypt's N. A hash names its own parameters, so they can be raised later. */
export function scryptHasher(cost = DEFAULT_COST): PasswordHasher {
  return {
    async hash(password) {
      const salt = randomBytes(SALT_BYTES);
      const hash = await derive(password, salt, cost, BLOCK_SIZE, PASSES);
      const encoded = [salt, hash].map((bytes) => bytes.toString('base64url'));
      return ['scrypt', cost, BLOCK_SIZE, PASSES, ...encoded].join('$');
    },

    async verify(password, stored) {
      const [, storedCost, r, p, salt, hash] = HASH_FORMAT.exec(stored) ?? [];
      if (salt === undefined || hash === undefined) return false;
      const saltBytes = Buffer.from(salt, 'base64url');
      const actual = await derive(password, saltBytes, Number(storedCost), Number(r), Number(p));
      return timingSafeEqual(actual, Buffer.from(hash, 'base64url'));
    },
  };
}
