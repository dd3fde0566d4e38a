import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parse, stringify } from 'yaml';
import { parseYaml } from '../../src/document/syntax/yaml-input.ts';
import { flowText, keyText, scalarText, valueText } from '../../src/document/syntax/yaml-output.ts';
import { isMisreadBare } from '../../src/document/syntax/yaml-1-1.ts';
import { refusalOf } from './tracker.ts';

const piece = fc.constantFrom(
  ...'aZ_(/é散0 1:#-.,[]{}"\'\n\t\\|>*&!%@`?~\u00a0\u2028\u0085😀',
  'null',
  'True',
  '2031-',
  '1e3',
  '0x1',
  '---',
  ' ',
  'b c',
);
const text = fc.oneof(
  fc.array(piece, { maxLength: 7 }).map((pieces) => pieces.join('')),
  fc.string(),
);
const scalar = fc.oneof(
  text,
  text,
  text,
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  fc.integer(),
  fc.boolean(),
);

describe('writing YAML directly', () => {
  it('gives the scalars that the library gives', () => {
    const agrees = (value) => {
      if (typeof value === 'string' && (isMisreadBare(value, true) || value.includes('?'))) return;
      expect(`a:\n  v: ${scalarText(value, 2)}\n`).toBe(stringify({ a: { v: value } }, { lineWidth: 0 }));
      if (String(value).includes('\n')) return;
      expect(`${flowText([value])}\n`).toBe(stringify([value], { lineWidth: 0, collectionStyle: 'flow' }));
    };
    fc.assert(fc.property(scalar, agrees), { seed: 1, numRuns: 10000 });
  });

  it('gives text that YAML 1.1 and 1.2 read alike', () => {
    const typedIn11 = fc.constantFrom('NO', 'y', 'Off', '12:30', '1_000', '0b11', '017', '2031-04-09', '=', '<<');
    const readsAlike = (value) => {
      const written = `a: ${scalarText(value, 0, 'text')}\nb: ${flowText([value], 'text')}\n`;
      for (const version of ['1.1', '1.2']) expect(parse(written, { version })).toEqual({ a: value, b: [value] });
    };
    const seen = fc.oneof(text, typedIn11).filter((value) => value.trim() !== '');
    fc.assert(fc.property(seen, readsAlike), { seed: 1, numRuns: 300 });
    expect([keyText('on'), scalarText('2031-04-09', 0), scalarText('a\u2028b', 0)]).toEqual([
      '"on"',
      '2031-04-09',
      '"a\\u2028b"',
    ]);
  });

  it('gives nested values that read back', () => {
    const json = fc.jsonValue({ maxDepth: 4 }).map((value) => JSON.parse(JSON.stringify(value)));
    const readsBack = (value) => {
      expect(parse(`v:${valueText(value, 0, 1)}\n`).v).toEqual(value);
    };
    fc.assert(fc.property(json, readsBack), { seed: 1, numRuns: 1000 });
  });
});

describe('parsing YAML input', () => {
  it('tells lines and the spelling of scalars', () => {
    const input = parseYaml('a: &x { v: 1.10 }\nb:\n  - 007\n  - <<: *x\n__proto__: .inf\n');
    expect(JSON.stringify(input.value)).toBe('{"a":{"v":1.1},"b":[7,{"v":1.1}],"__proto__":".inf"}');
    expect([input.lineOf(['b']), input.lineOf(['b', 1]), input.lineOf(['c'])]).toEqual([2, 4, undefined]);
    expect([input.spellingOf(['b', 0]), input.spellingOf(['b', 1, 'v'])]).toEqual(['007', '1.10']);
  });

  const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
  const laughs = Array.from({ length: 30 }, (_, at) => `a${at + 1}: &a${at + 1} [*a${at}, *a${at}]\n`).join('');

  it.each([
    ['64 levels', nested(64), 'no refusal'],
    ['65 levels', nested(65), 'limit of 64 levels'],
    ['a million levels', '- '.repeat(1e6), 'limit of 64 levels'],
    ['depth through an alias', `a: &a ${nested(40)}\nb: ${nested(40).replace('[]', '[*a]')}`, 'limit of 64 levels'],
    ['1,000 aliases', `a: &a x\nb: [${'*a,'.repeat(1000)}]`, 'no refusal'],
    ['an alias bomb', `a0: &a0 x\n${laughs}`, 'more aliases than the limit of 1000'],
    ['a repeated key', 'a: 1\na: 2', 'line 2: "a" is given twice'],
    ['two documents', 'a: 1\n---\nb: 2', 'line 2: bad YAML: a second document'],
    ['bad syntax', 'a: 1\nb: c: d', 'line 2: bad YAML'],
  ])('%s', (_, yaml, outcome) => expect(refusalOf(() => parseYaml(yaml))).toContain(outcome));
});
