import fc from 'fast-check';
import { dirname } from 'node:path/posix';
import { describe, expect, it } from 'vitest';
import { bestAmong, rootMarkOf, startsAtOwnFolder } from '../../src/navigation/links/vault.ts';
import { pathsToTry } from '../../src/repository/links/new-paths.ts';
import { runs } from '../support/runs.ts';

const file = fc
  .array(fc.constantFrom('a', 'b', 'c d'), { minLength: 1, maxLength: 4 })
  .map((names) => ({ path: `v/${names.join('/')}.md` }));
const files = fc.uniqueArray(file, { minLength: 2, selector: ({ path }) => path });
const kind = fc.constantFrom('wiki', 'markdown');

describe('among any files', () => {
  it('a link leads to the same one, whatever their order and its letter case', () => {
    fc.assert(
      fc.property(files, kind, fc.constantFrom('a', 'b/a', 'c d.md', '../a'), (all, kind, path) => {
        const link = { kind, path, folder: dirname(all[0].path) };
        expect(bestAmong({ ...link, path: path.toUpperCase() }, 'v', all.toReversed())).toEqual(
          bestAmong(link, 'v', all),
        );
      }),
      runs(500),
    );
  });

  it('a link of any style can be led to each, and one from a fixed start keeps that start', () => {
    const style = fc.constantFrom(
      { path: 'x', way: 'name' },
      { path: 'y/x.md', way: 'vault' },
      { path: '~/x.md', way: 'vault' },
      { path: './x', way: 'relative' },
      { path: 'y/x.md', way: 'relative' },
    );
    fc.assert(
      fc.property(files, kind, style, (all, kind, style) => {
        const link = { ...style, kind, folder: dirname(all[0].path) };
        const leads = (path) => bestAmong({ ...link, path }, 'v', all)?.file === all[1];
        const path = pathsToTry(link, 'v', all[1], null).find(leads);
        expect([path.endsWith('.md'), rootMarkOf(path)]).toEqual([link.path.endsWith('.md'), rootMarkOf(link.path)]);
        expect(startsAtOwnFolder(path) || !startsAtOwnFolder(link.path)).toBe(true);
      }),
      runs(1000),
    );
  });
});
