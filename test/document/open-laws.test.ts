import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { encodeText } from '../../src/document/syntax/encoding.ts';
import { runs } from '../support/runs.ts';
import { Notes } from './notes.ts';

const KEYS = 'a;b;title;tags;id;key;type;status;content;my key;"q: k";日;__proto__'.split(';');
const VALUES = [
  ';x;1;1.10;-0;1e3;true;null;2031-02-30;2031-02-03;13/01/2031;2031-02-03 04:05',
  `[a, b];[];[a,;[[N]];{{date}};{k: v};"q";';";#c;x # c;@a;&r v;*r;|;>-`,
  '\n  - a\n  - a;\n- 1\n-;\n  k: v;|\n  l\n\n  m;a\n  b;"\\0";"\\u0000";"\\ud800";"";" ";e\u0301;!!x',
].flatMap((row) => row.split(';'));
const LINES = '---;--- ;+++;...;; ;# c;- i;\tt;[t];prose;  k: v;```;\u2028;\ufeff'.split(';');
const one = (pool) => fc.constantFrom(...pool);
const pair = fc.tuple(one(KEYS), one([': ', ': ', ': ', ':', ' = ']), one(VALUES)).map((parts) => parts.join(''));
const noise = fc.oneof(
  one(LINES),
  fc.string({ unit: 'binary', maxLength: 5 }).filter((text) => !text.includes('\0')),
);
const jsonFront = fc
  .tuple(fc.dictionary(one(KEYS), fc.oneof(one(VALUES), fc.jsonValue({ maxDepth: 2 })), { maxKeys: 4 }), one([0, 2]))
  .map(([pairs, indent]) => JSON.stringify(pairs, null, indent).split('\n'));
const anyFile = fc
  .record({
    fence: one(['---', '---', '---', '+++', '']),
    front: fc.array(fc.oneof({ arbitrary: pair, weight: 6 }, noise), { maxLength: 5 }),
    json: fc.oneof({ arbitrary: fc.constant(undefined), weight: 4 }, jsonFront),
    body: fc.array(fc.oneof(noise, pair), { maxLength: 4 }),
    ends: one([['\n'], ['\n'], ['\r\n'], ['\n', '\r\n', '\r']]),
    encoding: one(['utf8', 'utf8', 'utf8-bom', 'utf16le', 'utf16be']),
  })
  .map(({ fence, front, json, body, ends, encoding }) => {
    let at = 0;
    const text = [...(fence ? [fence, ...(json ?? front), fence] : (json ?? [])), ...body].join('\n');
    return encodeText(
      text.replace(/\n/g, () => ends[at++ % ends.length]),
      encoding,
    );
  });

/** For each key: its spellings in YAML and in TOML, and values to set. */
const TIDY = {
  title: [
    ['Mop', '"Mop"', "'Mop' # c", 'A: b', '@ann  '],
    ['"Mop"', "'Mop' # c"],
    ['x: y', '#1', "it's", '007', '[a]', 'null', '"'],
  ],
  n: [
    ['1', '12 # c'],
    ['1', '12 # c'],
    [0, -7, 3000],
  ],
  ok: [['true', 'True'], ['true'], [false]],
  day: [
    ['2031-05-01', '"2031-05-01"', 'May 1, 2031', '13/01/2031'],
    ['2031-05-01', '"2031-05-01"'],
    ['2032-02-03', '2032-12-31'],
  ],
  at: [['2031-05-01 10:00', '2031-05-01T10:00:00+02:00'], ['2031-05-01T10:00:00Z'], ['2032-02-03T04:05:06.000Z']],
  list: [['[a, b]', '["a","b"]'], ['["a", "b"]'], [['a'], ['b', 'c, d'], ['a', 'b', '[e]']]],
};
const tidyFile = fc.constantFrom(0, 1).chain((toml) =>
  fc.record({
    toml: fc.constant(toml),
    lines: fc.tuple(...Object.values(TIDY).map((key) => one(key[toml]))),
    change: one(Object.entries(TIDY).flatMap(([field, key]) => key[2].map((value) => [field, value]))),
    extra: one(toml ? ['# c', '', '[t]\nk = 1'] : ['# c', '', 'm:\n  k: v', 'empty:', 'l:\n- a\n- b']),
    body: one(['', '\n', '\n\n\ntext\n---\nn: 1', '\n  code\n\n']),
    end: one(['\n', '\r\n']),
    bom: one(['', '\ufeff']),
  }),
);

describe('open frontmatter', () => {
  it('takes any text, as a new file or over another, and reads it back byte for byte', async () => {
    const saves = fc.array(fc.tuple(one(['a', 'b']), anyFile), { minLength: 1, maxLength: 5 });
    await fc.assert(
      fc.asyncProperty(saves, async (steps) => {
        const notes = await Notes.of();
        const expected = new Map();
        for (const [name, bytes] of steps) {
          await notes.save(name, bytes);
          expected.set(name, bytes);
          for (const [file, saved] of expected)
            expect((await notes.bytes(file)).toString('latin1')).toBe(saved.toString('latin1'));
        }
        for (const name of expected.keys()) await notes.remove(name);
        expect(notes.repository.config.entities.map(({ key }) => key)).toEqual(['Note', 'note']);
      }),
      { ...runs(200), examples: [[[['a', Buffer.from('\ufeff')]]]] },
    );
  });

  it('keeps the other values and the text when a value is added to any file', async () => {
    await fc.assert(
      fc.asyncProperty(anyFile, async (bytes) => {
        const notes = await Notes.of({ other: '---\nadded: 1\n---\n', a: bytes });
        const before = notes.values('a');
        await notes.set('a', { added: 2 });
        await notes.save('copy', await notes.bytes('a'));
        expect(notes.values('copy')).toEqual({ ...before, added: 2 });
      }),
      runs(200),
    );
  });

  it('changes one line for one value, and that line reads as the value', async () => {
    await fc.assert(
      fc.asyncProperty(tidyFile, async ({ toml, lines, change: [field, value], extra, body, end, bom }) => {
        const fence = toml ? '+++' : '---';
        const pairs = Object.keys(TIDY).map((key, at) => key + (toml ? ' = ' : ': ') + lines[at]);
        const text = bom + `${[fence, ...pairs, extra, fence].join('\n')}${body}`.replaceAll('\n', end);
        const notes = await Notes.of({ a: text });
        await notes.set('a', { [field]: value });

        const patched = await notes.read('a');
        const at = 1 + Object.keys(TIDY).indexOf(field);
        expect(patched.split(end).toSpliced(at, 1)).toEqual(text.split(end).toSpliced(at, 1));
        await notes.save('copy', patched);
        expect(notes.values('copy')).toEqual(notes.values('a'));
      }),
      runs(150),
    );
  });
});
