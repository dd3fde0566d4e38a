import { expect, it } from 'vitest';
import { distances } from '../../src/editing/bases/distance.ts';
import { Served } from '../../src/editing/bases/served.ts';
import { handClock } from './hand-clock.ts';

it('a save is nearer to its base than to a version in which a teammate gave the next field the same value', () => {
  const text = (theirs: number, ours: number) => Buffer.from(`key: one\nhours: ${theirs}\npoints: ${ours}\n`);
  const [toBase, toTheirs] = distances([text(3, 3), text(5, 3)], text(3, 5));
  expect(toBase).toBeLessThan(toTheirs);
});

it('a version from before a save is no base for the next, though it was opened as the save went through', () => {
  const served = new Served(handClock());
  const [before, saved, after] = [6, 7, 7].map((version) => ({ base: { version }, stamp: { version }, times: [] }));
  served.noteSave('a.md', saved, true);
  for (const read of [before, after]) served.noteRead('a.md', read);
  expect(served.ledger.get('a.md').candidates).toEqual([saved, after]);
});
