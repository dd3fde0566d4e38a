import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { nameForm } from '../../src/model/values/names.ts';
import { unhide } from '../../src/navigation/items/pattern.ts';
import { renamed } from '../../src/navigation/paths/renamed-value.ts';
import { runs } from '../support/runs.ts';

const text = fc.string({ unit: fc.constantFrom(...'ab é😀/:?-_.\t', 'word', 'e\u0301'), maxLength: 12 });
const nameOf = (value) => unhide(nameForm(value));

describe('a value under a new name', () => {
  it.each([
    ['a: b/c', 'a- b-d', 'a: b/d'],
    ['a: b/c', 'new a- b-c too', 'new a: b/c too'],
    ['Shop: milk/eggs', 'Shop- well-known milk-eggs', 'Shop: well-known milk/eggs'],
    ['Shop: milk/eggs', 'milk-eggs', 'milk/eggs'],
    ['Shop: milk/eggs', 'Well-known', 'Well-known'],
    ['"Why?"', '-Why not--', '"Why not?"'],
    ['.env: notes', '_env- more notes', '.env: more notes'],
    ['.env notes', 'my _env notes', 'my _env notes'],
  ])('%s renamed to %s is %s', (value, name, after) => {
    expect(renamed(value, name)).toBe(after);
  });

  it('keeps the end that its name had no room for', () => {
    const value = `a: ${'word '.repeat(80)}end`;
    const shown = nameForm(value).slice(0, 243);
    expect(renamed(value, `b${shown.slice(1)}`, shown)).toBe(`b${value.slice(1)}`);
    expect(renamed(value, 'a- short', shown)).toBe('a: short');
  });

  it('has that name', () => {
    const named = fc.property(text, text, text, (value, before, after) => {
      const name = nameOf(
        before +
          nameOf(value)
            .slice(after.length % 3)
            .toWellFormed() +
          after,
      );
      expect(nameOf(renamed(value, name))).toBe(name);
    });
    fc.assert(named, runs(2000));
  });

  it('is the old one with the words that were added around it', () => {
    const added = fc.property(text, text, (start, end) => {
      const value = `x ${start} ${end} y`.normalize();
      expect(renamed(value, `Pre ${nameOf(value)} post`)).toBe(`Pre ${value} post`);
    });
    fc.assert(added, runs(1000));
  });
});
