import { expect, it } from 'vitest';
import { ShortInodes } from '../../src/drivers/portable/short-inodes.ts';

const inFolder = (folder: number) => folder * 2 ** 28 + 7;

it('a file in use keeps its number, which no other gets, however many come and go', () => {
  const inodes = new ShortInodes(4, 16);
  const kept = inodes.of(inFolder(1));
  for (let folder = 2; folder < 100; folder++) {
    const short = inodes.of(inFolder(folder));
    expect(short).not.toBe(kept);
    expect(short).toBeLessThan(16 * 64);
    expect([inodes.of(inFolder(1)), inodes.of(1)]).toEqual([kept, 1]);
  }
});

it('a file that was long unused is forgotten, and gets a number that no other has had', () => {
  const inodes = new ShortInodes(4);
  const given = [1, 2, 3, 4, 5, 1].map((folder) => inodes.of(inFolder(folder)));
  expect(new Set(given).size).toBe(6);
});
