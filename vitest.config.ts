import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const SLOW = ['test/release/**/*.test.ts', 'test/**/*.slow.test.ts'];

/** Short files that run long. */
const LONGEST = /test\/sim\/(seeds|figures|checker)\.test\.ts$/;

/** With no timings yet, the smallest files go last, and one of these would then run on alone. */
class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const rank = ({ moduleId }: TestSpecification) => (LONGEST.test(moduleId) ? 0 : 1);
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  test: {
    setupFiles: ['test/support/setup.ts'],
    // Generous, because they only bound a failure: tests wait for conditions, not for time.
    testTimeout: 90_000,
    hookTimeout: 90_000,
    expect: { requireAssertions: true, poll: { timeout: 30_000, interval: 25 } },
    // Cluster tests mostly wait on other processes, so more workers than cores still helps.
    maxWorkers: 3,
    // The product keeps no state in modules, so a worker loads them once for all of its files.
    isolate: false,
    sequence: { sequencer: LongestFirst },
    restoreMocks: true,
    projects: [
      { extends: true, test: { name: 'fast', include: ['test/**/*.test.ts'], exclude: SLOW } },
      {
        extends: true,
        test: {
          name: 'slow',
          include: SLOW,
          // One file at a time, so that a release is built once and heavy tests do not compete.
          maxWorkers: 1,
          sequence: { groupOrder: 1 },
          // A built client is loaded by Node itself, as its users load it.
          server: { deps: { external: [/\/dist\/shared\//] } },
        },
      },
    ],
  },
});
