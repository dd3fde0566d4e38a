import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** A mock of a module takes effect only in a worker that has not loaded its users yet. */
const MOCKING = ['test/host/network-home.test.ts'];

/** Without the times of an earlier run, Vitest starts small files last. These are small and slow, and would end alone. */
const SLOW = /\/test\/(tracker|reference)\//;

class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const isSlow = ({ moduleId }: TestSpecification) => Number(SLOW.test(moduleId));
    return (await super.sort(files)).toSorted((a, b) => isSlow(b) - isSlow(a));
  }
}

// Above the timeout of any one call of the mount harness, whose error says more.
const timeouts = { testTimeout: 90_000, hookTimeout: 90_000 };

export default defineConfig({
  test: {
    globalSetup: ['test/support/build-setup.ts', 'test/support/postgres-setup.ts'],
    // Mount tests wait for more than half of their time, so each core keeps two files busy.
    maxWorkers: Math.min(8, availableParallelism() * 2),
    sequence: { sequencer: SlowFirst },
    projects: [
      // Files share their workers, since loading src/ anew would take each of them a second.
      { test: { ...timeouts, name: 'shared', include: ['test/**/*.test.ts'], exclude: MOCKING, isolate: false } },
      { test: { ...timeouts, name: 'isolated', include: MOCKING } },
    ],
  },
});
