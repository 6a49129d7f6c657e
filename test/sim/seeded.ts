/** All the randomness of a run, from one seed. */
export class Seeded {
  private state: number;

  constructor(seed: number) {
    this.state = Math.imul(seed + 1, 0x2c1b3c6d);
  }

  /** A Weyl sequence through an integer mixer: uniform in [0, 1). */
  readonly next = () => {
    let bits = (this.state = (this.state + 0x9e3779b9) | 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32;
  };

  between(low: number, high: number) {
    return low + this.next() * (high - low);
  }

  /** From `low` to `high`, both included. */
  int(low: number, high: number) {
    return Math.floor(this.between(low, high + 1));
  }

  chance(probability: number) {
    return probability > 0 && this.next() < probability;
  }

  pick<T>(items: readonly T[]) {
    return items[this.int(0, items.length - 1)];
  }

  base36(length: number) {
    return Array.from({ length }, () => this.int(0, 35).toString(36)).join('');
  }

  bytes(length: number) {
    return Buffer.from(Array.from({ length }, () => this.int(0, 255)));
  }
}
