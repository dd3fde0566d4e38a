import { expect, it } from 'vitest';
import { distances } from '../../src/vfs/distance.ts';

it('a save is nearer to its base than to a version in which a teammate gave the next field the same value', () => {
  const text = (theirs: number, ours: number) => Buffer.from(`key: one\nhours: ${theirs}\npoints: ${ours}\n`);
  const [toBase, toTheirs] = distances([text(3, 3), text(5, 3)], text(3, 5));
  expect(toBase).toBeLessThan(toTheirs);
});
