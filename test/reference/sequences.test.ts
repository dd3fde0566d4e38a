import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { anyDriver } from '../support/mount.ts';
import { runs } from '../support/runs.ts';
import { playOnDisk, sourceOf } from './disk.ts';
import { CALLS_IN_A_DECK } from './generator.ts';
import { describeFailing, failingPart, randomSequence, shrunk } from './sequence.ts';

const { seed: firstSeed, numRuns } = runs(1);
const SEEDS = Array.from({ length: numRuns }, (_, at) => firstSeed + at);
const LENGTH = Number(process.env.CALLS || CALLS_IN_A_DECK);
const SHRINK_MS = 1000 * Number(process.env.SHRINK_SECONDS || 30);
const REPLAY = process.env.REPLAY;
const timeout = 90_000 + LENGTH * 200 + SHRINK_MS;

anyDriver((driver) => {
  if (REPLAY) {
    it(`an imported folder answers the calls of ${REPLAY} as a plain directory does`, { timeout }, async () => {
      const failing = await failingPart(driver, await playOnDisk(sourceOf(JSON.parse(readFileSync(REPLAY, 'utf8')))));
      if (failing !== null) expect.fail(describeFailing(failing));
    });
    return;
  }

  it.each(SEEDS)('an imported folder answers as a plain directory does, with SEED=%i', { timeout }, async (seed) => {
    const failing = await failingPart(driver, await randomSequence(driver, seed, LENGTH));
    if (failing === null) return;
    expect.fail(
      `Call ${failing.steps.length} differs. Shrunk:\n${describeFailing(await shrunk(driver, failing, SHRINK_MS))}\n` +
        'To play these calls again, put them in a file and run: make soak REPLAY=FILE',
    );
  });
});

describe.skipIf(REPLAY)('a random sequence', () => {
  it('is the same for the same seed, and another for another', async () => {
    const [first, again, other] = await Promise.all([1, 1, 2].map((seed) => randomSequence('native', seed, 30)));
    expect(again).toEqual(first);
    expect(other).not.toEqual(first);
  });

  it('renames folders, lets time pass, meets errors, and ends with the tree after a remount', async () => {
    const steps = await randomSequence('native', 1, CALLS_IN_A_DECK);
    const done = steps.filter(({ answer }) => 'value' in answer);
    expect(done.filter(({ kind, entry }) => kind === 'rename' && entry?.kind === 'folder')).not.toEqual([]);
    expect(done.map(({ kind }) => kind)).toEqual(expect.arrayContaining(['wait', 'unlink', 'rmdir', 'symlink']));
    expect(steps.flatMap(({ answer }) => ('errno' in answer ? answer.errno : []))).toEqual(
      expect.arrayContaining(['ENOENT', 'EEXIST', 'ENOTDIR', 'EISDIR', 'ENOTEMPTY']),
    );
    expect(steps.slice(-2).map(({ kind }) => kind)).toEqual(['remount', 'tree']);
  });
});
