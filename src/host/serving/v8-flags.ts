import { setFlagsFromString } from 'node:v8';

/**
 * A mount's first `grep` and first saves run code that is still cold, so it is compiled at once. A small heap is not
 * collected while the caches fill, and a large one grows by half, not fourfold, so that memory follows their bounds.
 * Node refuses to start with a flag that its V8 lacks, so only the version on which they were measured gets them.
 */
export const V8_FLAGS = process.versions.node.startsWith('20.')
  ? ['--always-sparkplug', '--no-lazy-feedback-allocation', '--initial-old-space-size=128', '--heap-growing-percent=50']
  : [];

/** For a server in the foreground, which was started without the flags. V8 reads this one anew at each collection. */
export function boundHeapGrowth(): void {
  for (const flag of V8_FLAGS.filter((one) => one.startsWith('--heap-growing'))) setFlagsFromString(flag);
}
