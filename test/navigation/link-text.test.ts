import { dirname, join } from 'node:path/posix';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { linkText } from '../../src/navigation/symlinks/targets.ts';
import { runs } from '../support/runs.ts';

it('the text of a link leads to its target, and never above the root', () => {
  const path = fc.array(fc.constantFrom('a', 'b', 'a b', '..c'), { minLength: 1, maxLength: 5 });
  const law = (from: string[], to: string[]) => {
    const text = linkText(from.join('/'), to.join('/'));
    expect(join(dirname(from.join('/')), text)).toBe(to.join('/'));
    expect(text.split('/').filter((name) => name === '..').length).toBeLessThan(from.length);
  };
  fc.assert(fc.property(path, path, law), runs(500));
});
