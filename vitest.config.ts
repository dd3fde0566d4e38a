import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/build-setup.ts', 'test/support/postgres-setup.ts'],
    // Above the timeout of any one call of the mount harness, whose error says more.
    testTimeout: 90_000,
    hookTimeout: 90_000,
    // Mount tests wait a good part of their time, so two cores keep three files busy.
    maxWorkers: Math.min(8, availableParallelism() + 1),
  },
});
