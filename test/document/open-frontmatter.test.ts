import { describe, expect, it } from 'vitest';
import { Notes } from './notes.ts';

const front = (...lines) => `---\n${lines.join('\n')}\n---\n`;

describe('a new key', () => {
  it.each([
    ['n: 12', { n: 'integer' }, { n: 12 }],
    ['n: 1.5 # c', { n: 'decimal' }, { n: 1.5 }],
    ['n: 1.10', { n: 'plaintext' }, { n: '1.10' }],
    ['n: 007', { n: 'plaintext' }, { n: '007' }],
    ['n: "12"', { n: 'plaintext' }, { n: '12' }],
    ['n: true', { n: 'boolean' }, { n: true }],
    ['n: no', { n: 'plaintext' }, { n: 'no' }],
    ['n: 2031-05-01', { n: 'date' }, { n: '2031-05-01' }],
    ['n: 03/04/2031', { n: 'plaintext' }, { n: '03/04/2031' }],
    ['n: 2031-05-01 10:00:00 +0100', { n: 'datetime' }, { n: '2031-05-01T09:00:00.000Z' }],
    ['n: [1, 2]', { n: 'integer[]' }, { n: [1, 2] }],
    ['n: [[Note]]', { n: 'plaintext' }, { n: '[[Note]]' }],
    ['n: |\n  a\n  b', { n: 'richtext' }, { n: 'a\nb\n' }],
    ['n:', {}, {}],
    ['ms.date: x', { msDate: 'plaintext' }, { msDate: 'x' }],
    ['id: A-1.2\nkey: a b', { noteId: 'plaintext', noteKey: 'plaintext' }, { noteId: 'A-1.2', noteKey: 'a b' }],
    ['status: draft', { status: 'option' }, { status: 'draft' }],
    ['status: To Do', { noteStatus: 'plaintext' }, { noteStatus: 'To Do' }],
    ['a: &x one\nb: *x', { a: 'plaintext', b: 'plaintext' }, { a: 'one', b: 'one' }],
  ])('%j adds a field of its kind', async (lines, fields, values) => {
    const notes = await Notes.of({ a: front(lines) });
    expect([notes.inferred, notes.values('a')]).toEqual([fields, values]);
  });

  it.each([
    ['+++\nn = 1\nlist = ["a"]\n+++\nx'],
    ['{\n  "n": 1,\n  "list": ["a"]\n}\nx'],
    ['---\n{"n": 1, "list": ["a"]}\n---\nx'],
  ])('is read in %j too', async (text) => {
    expect((await Notes.of({ a: text })).values('a')).toEqual({ n: 1, list: ['a'], content: 'x' });
  });

  it.each([
    ['+++\nn = 0\n+++\n', { n: 0 }],
    ['+++\nn = 1\nn = 2\n+++\n', { n: 2 }],
    ['+++\n"a=b" = 9007199254740993\n+++\n', { ab: '9007199254740993' }],
    ['+++\nv = [\n  1.10, # ]\n  2.0,\n]\nt.k = 1\n+++\n', { v: ['1.10', '2.0'] }],
    ['{"v": [1.10, 2.0], "t": {"k": [1]}}\n', { v: ['1.10', '2.0'] }],
  ])('keeps what was written in %j', async (text, values) => {
    expect((await Notes.of({ a: text })).values('a')).toEqual(values);
  });

  it('goes with its last value, unless the config uses it', async () => {
    const notes = await Notes.of({ a: front('x: 1', 'y: 1', 'z: 1'), b: front('x: 2') });
    await notes.repository.configs('[{ type: Navigation, key: by-z, path: "{z}/{id}", where: { type: Note } }]');
    await notes.save('a', 'text');
    expect(notes.inferred).toEqual({ x: 'integer', z: 'integer' });
    await notes.remove('b');
    expect([...notes.repository.config.byKey.keys()]).toEqual(['Note', 'note', 'z', 'by-z']);
  });

  it('follows a value that is being typed, and each step can be undone', async () => {
    const notes = await Notes.of({ a: front('due: 2') });
    const steps = { '2031-0': 'plaintext', '2031-05-01': 'date', '[a': 'plaintext', '[a, b]': 'plaintext[]' };
    for (const [value, kind] of Object.entries(steps)) {
      await notes.save('a', front(`due: ${value}`));
      expect(notes.inferred).toEqual({ due: kind });
    }
    await notes.repository.undo(notes.repository.log.length);
    expect([notes.inferred, notes.values('a')]).toEqual([{ due: 'plaintext' }, { due: '[a' }]);
  });
});

describe('what no field can hold', () => {
  it.each([
    ['n: many', 'line 2: n: "many" is not a whole number'],
    ['m:\n  k: v', 'line 2: m: no field can hold a nested value'],
    ['l: [a, b\n  c: d', 'line 2: l: bad YAML'],
    ['half', 'line 2: "half" is not a key with its value'],
    ['title: U', 'line 2: title: the key is given again below'],
  ])('stays in the text, with a warning: %j', async (lines, warning) => {
    const notes = await Notes.of({ other: front('n: 1'), a: front('n: 2', 'title: T') });
    expect(await notes.save('a', front(lines, 'title: T'))).toEqual([expect.stringContaining(warning)]);
    expect([notes.values('a'), await notes.read('a')]).toEqual([{ title: 'T' }, front(lines, 'title: T')]);
  });

  it.each(['---\ntitle: T\n\nnever closed', '---\nprose\n---\nmore', '{"title": }\n\nx'])(
    'makes all of the new file %j text',
    async (text) => {
      const notes = await Notes.of();
      expect(await notes.save('a', text)).toEqual([expect.stringContaining('the whole file is kept as text')]);
      expect(notes.values('a')).toEqual({ content: text });
    },
  );
});

describe('a change by another route', () => {
  it.each([
    [front('n: 1', '# c'), { n: null, title: 'T' }, front('title: T', '# c')],
    [front('n:', 'm: x'), { n: 5 }, front('n: 5', 'm: x')],
    [front('n: many'), { n: 5 }, front('n: 5')],
    [front('d: 13/1/2031'), { d: '2032-02-03' }, front('d: 3/2/2032')],
    [front('a: &x one', 'b: *x'), { a: 'two' }, front('a: two', 'b: one')],
    ['text', { n: 5 }, `${front('n: 5')}\ntext`],
    ['+++\nm = "x"\n[t]\nk = 1\n+++\n', { n: 5 }, '+++\nm = "x"\nn = 5\n[t]\nk = 1\n+++\n'],
    ['+++\nm = "a # b"  # c\n+++\n', { m: 'x' }, '+++\nm = "x"  # c\n+++\n'],
    ['{\n  "m": "x",\n  "n": 1\n}\n', { n: 5 }, '{\n  "m": "x",\n  "n": 5\n}\n'],
    ['{\n  "n": 1,\n  "t": {}\n}\n', { n: null, title: 'T' }, '{\n  "t": {},\n  "title": "T"\n}\n'],
    ['text', { content: front('n: 5') }, `---\n---\n\n${front('n: 5').trimEnd()}`],
  ])('keeps the style of %j', async (text, values, expected) => {
    const notes = await Notes.of({ other: front('n: 1'), a: text });
    await notes.set('a', values);
    expect(await notes.read('a')).toBe(expected);
  });
});

describe('a hand-made type with open frontmatter', () => {
  const CONFIGS = `
- { type: Field, key: points, dataType: integer }
- type: Type
  key: Note
  frontmatter: open
  fields: [title, description, partOf, { points: { max: 8, default: 1 } }, { status: { required: true } }]
- { type: View, key: note, preamble: [key, status], viewContent: "# {title}\\n\\n{description}" }`;

  it('leaves in the text what its rules or relations would refuse', async () => {
    const notes = await Notes.of({ a: `${front('key: a', 'status: active')}# A` }, CONFIGS);
    const text = `${front('status: active', 'points: 13', 'partOf: nobody', 'mood: calm')}# B\n\nText.\n`;
    const warnings = await notes.save('b', text);
    expect(warnings).toEqual([expect.stringMatching(/^line 3: points/), expect.stringMatching(/^line 4: partOf/)]);
    expect(notes.values('b')).toEqual({ status: 'active', mood: 'calm', title: 'B', description: 'Text.' });
    expect(await notes.read('b')).toBe(text);

    expect(await notes.save('b', text.replace('13', '3').replace('nobody', 'a'))).toEqual([]);
    expect(notes.values('b')).toMatchObject({ points: 3, partOf: notes.files.get('a').uid });
  });

  it('warns of a required field that is missing', async () => {
    const notes = await Notes.of({}, CONFIGS);
    expect(await notes.save('a', '# A\n')).toEqual([expect.stringContaining('a Note needs status')]);
  });
});
