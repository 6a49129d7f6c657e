import { compareStamps, type Stamp } from '../../../../shared/time/stamp.ts';
import type { Grant } from './grant.ts';

/** A register that grants set. Of those that are not void, the one with the highest stamp wins. */
export class GrantedValue<T> {
  /** In stamp order. */
  private readonly choices: { grant: Grant; value: T }[] = [];

  set(grant: Grant, value: T): void {
    this.choices.push({ grant, value });
    this.choices.sort((a, b) => compareStamps(a.grant.stamp, b.grant.stamp));
  }

  get standing(): { stamp: Stamp; value: T } | undefined {
    const choice = this.choices.findLast(({ grant }) => !grant.isVoid);
    return choice && { stamp: choice.grant.stamp, value: choice.value };
  }
}
