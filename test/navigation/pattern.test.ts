import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { buildConfig } from '../../src/model/schema/config.ts';
import { Failure } from '../../src/model/failure.ts';
import { fillStep, parsePath, piecesOf, splitsOf } from '../../src/navigation/items/pattern.ts';
import { runs } from '../support/runs.ts';

const schema = buildConfig([]).schemas.record;
const textOf = (pool, minLength, maxLength) =>
  fc.array(fc.constantFrom(...pool), { minLength, maxLength }).map((parts) => parts.join(''));

function written(part) {
  if (typeof part === 'string') return part;
  return `{${['', 'parent.', 'parent2.'][part.up]}${part.field.key}}`;
}

describe('a path pattern', () => {
  it('of any text is refused, or read as names that stay inside their folder and spell it again', () => {
    const syntax = textOf([...'{}/./ a\n😀', '{title}', '{parent.key}', '{parent2.tags}', 'parent', 'title'], 0, 8);
    let read = 0;
    const law = (path) => {
      let names;
      try {
        names = parsePath(path, schema).map((segment) => segment.map(written).join(''));
      } catch (error) {
        return void expect(error).toBeInstanceOf(Failure);
      }
      read++;
      expect(names.join('/')).toBe(path.replace(/\/$/, ''));
      for (const name of names) expect(name).not.toMatch(/^\.{0,2}$|\p{Cc}/u);
    };
    fc.assert(fc.property(fc.oneof(syntax, fc.string({ unit: 'binary' })), law), runs(2000));
    expect(read).toBeGreaterThan(200);
  });

  it.each([
    ['/tasks/{title}', 'empty name'],
    ['a/../{title}', 'climbs out'],
    ['tasks/{title', 'brace'],
    ['tasks/{colour}', 'colour'],
    ['tasks/{partOf.partOf.title}', 'another entity'],
    ['tasks/{contains}', 'inverse'],
  ])('%s is refused with its cause', (path, cause) => {
    expect(() => parsePath(path, schema)).toThrow(cause);
  });
});

describe('a name of several placeholders', () => {
  const parts = fc.array(fc.tuple(textOf([...'ab- 😀'], 1, 4), textOf([...'a- '], 0, 2)), {
    minLength: 1,
    maxLength: 3,
  });
  const stepOf = (first, pairs) => ({
    texts: [first, ...pairs.map(([, text]) => text)],
    fields: pairs.map((_, at) => ({ key: at })),
  });
  const filled = (step, values) => fillStep(step, ({ key }) => [values[key]])[0];

  it('can be taken apart into the values that made it, and only into values that make it', () => {
    const law = (first, pairs) => {
      const [step, values] = [stepOf(first, pairs), pairs.map(([value]) => value)];
      const name = filled(step, values);
      expect(splitsOf(step, name)).toContainEqual(values);
      for (const split of splitsOf(step, name)) expect(filled(step, split)).toBe(name);
      for (const [at, pieces] of piecesOf(step, name).entries()) expect(pieces).toContain(values[at]);
    };
    fc.assert(fc.property(textOf([...'a-'], 0, 2), parts, law), runs(1000));
  });

  it('with astronomically many readings gives a bounded number', () => {
    const step = stepOf(
      '',
      Array.from({ length: 20 }, () => ['', '-']),
    );
    expect(splitsOf(step, '-'.repeat(250))).toHaveLength(256);
    expect(splitsOf(step, `${'-'.repeat(250)}x`)).toEqual([]);
  });
});
