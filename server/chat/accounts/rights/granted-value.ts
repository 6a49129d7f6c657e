import type { Stamp } from '../../../../shared/time/stamp.ts';
import type { Grant } from './grant.ts';

/** A register that grants set. Of those that are not void, the one with the highest stamp wins. */
export class GrantedValue<T> {
  /** In stamp order. */
  private readonly choices: { grant: Grant; value: T }[] = [];

  set(grant: Grant, value: T): void {
    const below = this.choices.findLastIndex((other) => other.grant.stamp < grant.stamp);
    this.choices.splice(below + 1, 0, { grant, value });
  }

  get standing(): { stamp: Stamp; value: T } | undefined {
    const choice = this.choices.findLast(({ grant }) => !grant.isVoid);
    return choice && { stamp: choice.grant.stamp, value: choice.value };
  }
}
