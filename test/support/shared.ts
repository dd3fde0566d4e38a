import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, it } from 'vitest';

const SHARED = fileURLToPath(new URL('../../../shared', import.meta.url));

/** Conformance cases and corpora are kept beside the checkout, and not everyone has them. */
export const hasShared = existsSync(SHARED);

export function sharedPath(...names: string[]): string {
  return join(SHARED, ...names);
}

/** As `describe`. Without the shared folder the body never runs: the suite is skipped, or fails where CI is set. */
export function describeShared(name: string, body: () => void): void {
  if (hasShared) {
    describe(name, body);
  } else if (process.env.CI) {
    it(name, () => {
      throw new Error(`${SHARED} is missing`);
    });
  } else {
    it.skip(`${name} (skipped: ${SHARED} is missing)`, body);
  }
}
