import { expect, it } from 'vitest';
import { Bases } from '../../src/editing/bases/bases.ts';
import { SYSTEM_CLOCK } from '../../src/editing/clock.ts';
import { distances } from '../../src/editing/bases/distance.ts';

it('a save is nearer to its base than to a version in which a teammate gave the next field the same value', () => {
  const text = (theirs: number, ours: number) => Buffer.from(`key: one\nhours: ${theirs}\npoints: ${ours}\n`);
  const [toBase, toTheirs] = distances([text(3, 3), text(5, 3)], text(3, 5));
  expect(toBase).toBeLessThan(toTheirs);
});

it('a version from before a save is no base for the next, though it was opened as the save went through', () => {
  const bases = new Bases(SYSTEM_CLOCK);
  const written = { kind: 'written', bytes: Buffer.from('saved') };
  const [before, after] = [6, 7].map((version) => ({ kind: 'rendering', tree: { version } }));
  bases.noteSave('a.md', null, written, 7, true);
  for (const rendering of [before, after]) bases.noteRead('a.md', null, rendering);
  expect(bases.ofMount('a.md').bases).toEqual([written, after]);
});
