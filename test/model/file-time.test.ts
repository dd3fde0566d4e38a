import { statSync, utimesSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { secondsOf } from '../../src/model/file-time.ts';
import { sandbox } from '../support/mount.ts';

it('a time that is set on a file reads back as the same millisecond, and less than half a microsecond past it', () => {
  const path = `${sandbox().dir}/file`;
  writeFileSync(path, '');
  const comesBack = (milliseconds: number) => {
    utimesSync(path, secondsOf(milliseconds), secondsOf(milliseconds));
    const past = statSync(path, { bigint: true }).mtimeNs - BigInt(milliseconds) * 1_000_000n;
    expect(past).toSatisfy((nanoseconds) => nanoseconds >= 0n && nanoseconds < (milliseconds % 1000 === 0 ? 1n : 500n));
  };
  const times = fc.integer({ min: 10 ** 9, max: 4 * 10 ** 12 });
  fc.assert(fc.property(times, comesBack), { seed: 1, numRuns: 2000, examples: [[0], [1_577_836_800_000]] });
});
