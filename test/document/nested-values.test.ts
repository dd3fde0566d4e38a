import fc from 'fast-check';
import { expect, it } from 'vitest';
import { stringify } from 'yaml';
import { nestedValues } from '../../src/document/open/nested-values.ts';
import { runs } from '../support/runs.ts';

const key = fc.constantFrom('params', 'author', 'a-b', 'x');
const scalar = fc.oneof(fc.stringMatching(/^[a-zé][a-z :#"]{0,8}[a-z]$/), fc.integer(), fc.boolean());

it('a nested value is found in each syntax, under its own name alone', () => {
  const law = (keys: string[], values: unknown[], lineEnd: string) => {
    const map = keys.reduceRight<unknown>((inner, name) => ({ other: 1, [name]: inner }), values);
    const [name, list] = [keys.join('.'), JSON.stringify(values)];
    const texts = [
      `---\n${stringify(map)}---\n`,
      `${JSON.stringify(map, null, 2)}\n`,
      `---\n${JSON.stringify(map)}\n---\n`,
      `+++\n${name} = ${list}\n+++\n`,
      `+++\nother = 1\n[${keys.slice(0, -1).join('.')}]\n${keys.at(-1)} = ${list}\n+++\n`,
      `+++\n${keys[0]} = { ${keys.slice(1).join('.')} = ${list} }\n+++\n`,
    ];
    for (const text of texts.map((front) => `${front}\n${name}: body\n`.replaceAll('\n', lineEnd))) {
      expect(nestedValues(text, name.toUpperCase()), text).toEqual(values);
      expect(nestedValues(text, `${name}.x`), text).toEqual([]);
    }
  };
  const [keys, values] = [fc.array(key, { minLength: 2, maxLength: 4 }), fc.array(scalar, { maxLength: 3 })];
  fc.assert(fc.property(keys, values, fc.constantFrom('\n', '\r\n'), law), runs(150));
});

it.each([
  ['---\nmenu:\n  - name: a\n  - name: b\n---\n', ['a', 'b']],
  ['+++\n[[menu]]\nname = "a"\n[[menu]]\nname = "b"\n+++\n', ['a', 'b']],
  ['+++\n[menu]\nname = 2031-04-09\n+++\n', ['2031-04-09']],
  ['---\nbase: &b {name: a}\nmenu: *b\n---\n', ['a']],
  ['---\nmenu:\n  name: [a\n---\n', []],
  ['+++\n[menu\nname = "a"\n+++\n', []],
  ['menu:\n  name: a\n', []],
])('menu.name of %j is %j', (text, values) => {
  expect(nestedValues(text, 'menu.name')).toEqual(values);
});
