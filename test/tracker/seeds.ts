import { afterAll, expect, it } from 'vitest';
import type { DriverName } from '../../src/drivers/driver.ts';
import { runs } from '../support/runs.ts';
import { Counts } from './counts.ts';
import { STEPS_IN_A_DECK } from './generator.ts';
import { firstFault } from './sequence.ts';

const { seed: firstSeed, numRuns } = runs(1);
const SEEDS = Array.from({ length: numRuns }, (_, at) => firstSeed + at);
const STEPS = Number(process.env.STEPS || STEPS_IN_A_DECK);
const timeout = 120_000 + STEPS * 500;

/** Each driver has a test file of its own, so that the two play side by side. */
export function testEachSeed(driver: DriverName, draft?: string): void {
  const counts = new Counts();
  afterAll(
    () =>
      void process.stdout.write(`\nThe tracker with the ${driver} driver${draft ? ', in a draft' : ''}:\n${counts}\n`),
  );

  it.each(SEEDS)('a tracker keeps both laws, its entities and typed text, with SEED=%i', { timeout }, async (seed) => {
    const fault = await firstFault(driver, seed, STEPS, counts, draft);
    if (fault !== null) expect.fail(fault);
  });

  // A drive that refused every save would break neither law.
  it.skipIf(STEPS < STEPS_IN_A_DECK)('saves and merges more often than it refuses or leaves out', () => {
    const turnedDown = counts.total('refused') + counts.total('left out');
    expect(Math.min(counts.total('saved'), counts.total('merged'))).toBeGreaterThan(turnedDown);
  });
}
