/** Undoes a start in reverse, whether it went all the way or failed partway. */
export class Teardown {
  private readonly steps: (() => unknown)[] = [];
  private done: Promise<void> | undefined;

  add(step: () => unknown): void {
    this.steps.push(step);
  }

  /** Every step runs once, even after one has failed, so the folder is always set free. */
  readonly run = (): Promise<void> => (this.done ??= this.runSteps());

  private async runSteps(): Promise<void> {
    const errors: unknown[] = [];
    for (const step of this.steps.toReversed()) {
      try {
        await step();
      } catch (error) {
        errors.push(error);
      }
    }
    if (errors.length > 0) throw errors[0];
  }
}
