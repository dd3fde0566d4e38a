import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

/** A mock of a module takes effect only in a worker that has not loaded its users yet. */
const MOCKING = ['test/host/network-home.test.ts'];

// Above the timeout of any one call of the mount harness, whose error says more.
const timeouts = { testTimeout: 90_000, hookTimeout: 90_000 };

export default defineConfig({
  test: {
    globalSetup: ['test/support/build-setup.ts', 'test/support/postgres-setup.ts'],
    // Mount tests wait for more than half of their time, so each core keeps two files busy.
    maxWorkers: Math.min(8, availableParallelism() * 2),
    projects: [
      // Files share their workers, since loading src/ anew would take each of them a second.
      { test: { ...timeouts, name: 'shared', include: ['test/**/*.test.ts'], exclude: MOCKING, isolate: false } },
      { test: { ...timeouts, name: 'isolated', include: MOCKING } },
    ],
  },
});
