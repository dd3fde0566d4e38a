import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import * as library from '../../src/index.ts';

const declared = (name) => readFileSync(new URL(`../../dist/${name}.d.ts`, import.meta.url), 'utf8');

// Programs rely on every line of the snapshot. Add to it (`make test ARGS='-u surface'`), and change nothing in it.
it('keeps the library’s surface', async () => {
  expect(Object.keys(library).toSorted()).toEqual(['Refusal', 'open']);
  const files = ['index', 'fronts/library/open', 'fronts/library/refusal', 'fronts/library/types'];
  const surface = files
    .map(declared)
    .join('')
    .replaceAll(/ *\/\*\*.*?\*\/\n/gs, '');
  await expect(surface).toMatchFileSnapshot('surface.txt');
});
