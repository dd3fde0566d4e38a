import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { getStaticTOMLValue, parseTOML } from 'toml-eslint-parser';
import { describe, expect, it } from 'vitest';
import { Document, parseDocument, visit } from 'yaml';
import { isNested } from '../../src/document/open/key-statistics.ts';
import { outlineFrontmatter } from '../../src/document/syntax/frontmatter.ts';
import { itemsOf, scalarOf } from '../../src/document/syntax/yaml-values.ts';
import { Notes } from './notes.ts';

/** The top level of a frontmatter, as text fields would read it. */
function outlined(text) {
  const { pairs, faults } = outlineFrontmatter(text);
  expect(faults).toEqual([]);
  const read = (value) => (isNested(value) ? 'nested' : (itemsOf(value, 'text')?.map(read) ?? scalarOf(value, 'text')));
  return Object.fromEntries(pairs.map(({ key, value }) => [key, read(value)]));
}

const word = fc.constantFrom(...'gate é #12 # a:b 12:30 to: - &amp *x !y "q" it\'s [ ] , { } ? | > \\ %'.split(' '));
const gap = fc.constantFrom(' ', ' ', ' ', '\n', '\t');
const text = fc.tuple(word, fc.array(fc.tuple(gap, word), { maxLength: 12 })).map((parts) => parts.flat(2).join(''));
const key = fc.array(word, { minLength: 1, maxLength: 2 }).map((words) => words.join(' '));
const values = fc.dictionary(key, fc.oneof(text, fc.array(text, { minLength: 1, maxLength: 3 })), {
  minKeys: 1,
  maxKeys: 4,
  noNullPrototype: true,
});

describe('valid frontmatter', () => {
  it('is read as the YAML library reads it, however it was dumped', () => {
    const style = fc.record({
      defaultStringType: fc.constantFrom('PLAIN', 'QUOTE_DOUBLE', 'QUOTE_SINGLE', 'BLOCK_FOLDED', 'BLOCK_LITERAL'),
      defaultKeyType: fc.constantFrom('PLAIN', 'QUOTE_DOUBLE', 'QUOTE_SINGLE'),
      lineWidth: fc.constantFrom(0, 20),
      minContentWidth: fc.constant(0),
      indentSeq: fc.boolean(),
    });
    const marks = fc.array(fc.constantFrom('none', 'none', 'anchor', 'tag', 'flow'), { minLength: 7, maxLength: 7 });
    const agrees = (wanted, options, marking) => {
      const document = new Document(wanted);
      let count = 0;
      visit(document, {
        Value(place, node) {
          const mark = place === null ? 'none' : marking[count++ % marking.length];
          if (mark === 'anchor') node.anchor = `id${count}`;
          if (mark === 'tag') node.tag = `tag:yaml.org,2002:${node.items ? 'seq' : 'str'}`;
          if (mark === 'flow' && node.items) node.flow = true;
        },
      });
      const dumped = document.toString(options);
      // Between brackets, the library now and then writes a text that it cannot read back.
      const again = parseDocument(dumped);
      fc.pre(again.errors.length === 0 && isDeepStrictEqual(again.toJS(), wanted));
      expect(outlined(`---\n${dumped}---\n`), dumped).toEqual(wanted);
    };
    fc.assert(fc.property(values, style, marks, agrees), { seed: 1, numRuns: 500, endOnFailure: true });
  });

  it('is read as the TOML library reads it', () => {
    const blank = fc.constantFrom('', ' ', '\t');
    const agrees = (wanted, around, end) => {
      const string = (one) => (one.includes('\n') ? `'''\n${one}'''` : JSON.stringify(one));
      const value = (one) => (Array.isArray(one) ? `[${end}${one.map(string).join(`,${end}`)}]` : string(one));
      const lines = Object.entries(wanted).map(([name, one]) => [JSON.stringify(name), '=', value(one)].join(around));
      const dumped = lines.map((line) => around + line + end).join('');
      expect(outlined(`+++\n${dumped}+++\n`)).toEqual(getStaticTOMLValue(parseTOML(dumped)));
    };
    fc.assert(fc.property(values, blank, fc.constantFrom('\n', '\t# ] = [\n'), agrees), { seed: 1, numRuns: 200 });
  });

  it.each([
    ['a: "to report\n  #47 of May"', { a: 'to report #47 of May' }],
    ["a: ! 'Gate: open'\nb: !local\n  - x", { a: 'Gate: open', b: ['x'] }],
    ['&who owner: Ann\nsame: *who', { owner: 'Ann', same: 'owner' }],
    ['a: &n.1 x\n*n.1 : y', { a: 'x', x: 'y' }],
    ['? long key\n: - x\n  - y\nb:\tz', { 'long key': ['x', 'y'], b: 'z' }],
    ['a:\n  12:30', { a: '12:30' }],
    ['d: &d {a: x, b: y}\n<<: *d\nb: z', { d: 'nested', '<<': 'nested', a: 'x', b: 'z' }],
    ['t: A: b\na: &n x\nb: *n\nc: &m x: y', { t: 'A: b', a: 'x', b: 'x', c: '&m x: y' }],
    [
      'a: !important thing\nb: *so* good\nc: &amp; #12\nd: "5 inch\n  # ok',
      { a: '!important thing', b: '*so* good', c: '&amp; #12', d: '"5 inch' },
    ],
  ])('reads %j', (yaml, wanted) => {
    expect(outlined(`---\n${yaml}\n---\n`)).toEqual(wanted);
  });

  it('takes a change to a merged value, or to one whose key has an anchor', async () => {
    const head = '---\nusual: &usual\n  room: hall\n  floor: oak\n<<: *usual\n';
    const notes = await Notes.of({ a: `${head}&who owner: Ann\n---\nText.\n` });
    expect(notes.values('a')).toMatchObject({ room: 'hall', floor: 'oak', owner: 'Ann' });
    await notes.save('b', '---\nfloor: pine\n---\n');
    await notes.set('a', { room: 'attic', floor: null, owner: 'Bo' });
    expect(await notes.read('a')).toBe(`${head}&who owner: Bo\nroom: attic\nfloor:\n---\nText.\n`);
  });
});

describe('what one note holds', () => {
  it('does not change how the tags of another are split', async () => {
    const notes = await Notes.of({ a: '---\ntags: [yard/shed, "Doe, J"]\n---\n', b: '---\ntags: wood, c++\n---\n' });
    expect([notes.values('a').noteTags, notes.values('b').noteTags]).toEqual([
      ['yard/shed', 'Doe, J'],
      ['wood', 'c++'],
    ]);
  });
});

describe('one blank before a body', () => {
  it('counts where later lines are indented against it', async () => {
    const notes = await Notes.of(
      {},
      `
- { type: Type, key: Note, frontmatter: open }
- { type: View, key: note, viewContent: "# {title}\\n\\n{description}" }`,
    );
    await notes.save('a', '# A\n\n - nails\n  - pins\n');
    await notes.save('b', '# B\n\n Nails\nand pins\n');
    expect(['a', 'b'].map((name) => notes.values(name).description)).toEqual([' - nails\n  - pins', 'Nails\nand pins']);
  });
});
