import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    // Generous, because they only bound a failure: tests wait for conditions, not for time.
    testTimeout: 90_000,
    hookTimeout: 90_000,
    expect: { requireAssertions: true, poll: { timeout: 30_000, interval: 25 } },
    // Cluster tests mostly wait on other processes, so more workers than cores still helps.
    maxWorkers: 3,
    // The product keeps no state in modules, so a worker loads them once for all of its files.
    isolate: false,
    restoreMocks: true,
  },
});
