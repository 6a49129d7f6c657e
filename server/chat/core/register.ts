import type { Stamp } from '../../../shared/time/stamp.ts';

/** A value that concurrent events may set. The one with the highest stamp wins. */
export class Register<T> {
  /** The initial value is below every stamp. */
  stamp: Stamp = '';

  constructor(public value: T) {}

  /** Returns whether it won. `undefined` is a field that the event leaves alone. */
  set(stamp: Stamp, value: T | undefined): boolean {
    if (value === undefined || stamp < this.stamp) return false;
    this.stamp = stamp;
    this.value = value;
    return true;
  }
}
