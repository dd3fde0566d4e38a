import { describe, expect, it } from 'vitest';
import { refusalOf, tracker, view } from './tracker.ts';

const mop = () => tracker().markdown('task', 'mop');
const edited = (file, from, to) => file.changes(file.text().replace(from, () => to));
const withLine = (line) => edited(mop(), 'key: mop\n', `key: mop\n${line}\n`).mop;

describe('values are read by their field', () => {
  it.each([
    '1984',
    '1.10',
    '007',
    'no',
    'Fix #12',
    'A: b',
    '@ann',
    '[WIP] x',
    '[[Note]]',
    '{{date}}',
    '*x',
    '"Hi" all',
    "'tis",
    '#1',
    '- a',
    '> b',
  ])('%s is text in a text field', (text) => expect(withLine(`name: ${text}`)).toEqual({ name: text }));

  it.each([
    ['name: a # note', { name: 'a' }],
    ['name: "a # b" # note', { name: 'a # b' }],
    ["name: 'it''s'", { name: "it's" }],
    ['name: >\n  a\n  b', { name: 'a b' }],
    ['Hours:   2.50  #note', { hours: 2.5 }],
    ['hours:3', { hours: 3 }],
    ['done: Yes', { done: true }],
    ['dueDate: 9 April 2031', { dueDate: '2031-04-09' }],
    ['requires: dust', { requires: ['dust'] }],
    ['requires:\n- dust\n# why\n- bins', { requires: ['dust', 'bins'] }],
    ['requires: [\n  dust,\n  "bins"\n]', { requires: ['dust', 'bins'] }],
    ['steps:\n  - A: b\n  - 007\n  - Fix #12', { steps: ['A: b', '007', 'Fix #12'] }],
    ['steps: [[Note]]', { steps: ['[[Note]]'] }],
    ['crew: [{ dust: { role: 007 } }, bins]', { crew: [['dust', { role: '007' }], 'bins'] }],
    ['name: &n same\nrole: *n', { name: 'same', role: 'same' }],
  ])('%j', (line, changes) => expect(withLine(line)).toEqual(changes));

  it.each([
    ['dueDate: 03/04/2026', 'line 3: dueDate: '],
    ['steps: #a', 'line 3: steps: "#a" could be a value or a comment'],
    ['hours: many', 'line 3: hours: '],
    ['titel: x', 'line 3: unknown field "titel"'],
    ['status: active', 'line 4: status: "status" is given twice'],
    ['name:\n  a: b', 'line 4: name: a map stands where one value belongs'],
    ['requires: [dust', 'requires: bad YAML'],
    ['just words', 'line 3: "just words" is not a field with its value'],
    [`requires: [${'"a", '.repeat(20_000)}]`, 'limit of 50000 YAML tokens'],
    [`steps:${'\n- a'.repeat(500_001)}`, 'more entries than the limit of 500000'],
    ['type: Risk', 'line 3: type: the type of an entity cannot be changed'],
    ['name: "\\0"', 'NUL'],
    [`steps: ${'['.repeat(100)}`, 'limit of 64 levels'],
  ])('refusal %#', (line, cause) => expect(refusalOf(() => withLine(line))).toContain(cause));

  it('refuses frontmatter that is never closed', () => {
    expect(refusalOf(() => edited(mop(), '\n---\n', '\n'))).toBe('line 1: the frontmatter is never closed');
  });

  it('clears a field whose line is removed, except the key', () => {
    expect(edited(mop(), 'key: mop\nstatus: pending\n', '')).toEqual({ mop: { status: null } });
  });

  it('tells what a field outside the preamble held, so that setting it is no conflict', () => {
    const { records, markdown } = tracker();
    records.set('mop', { priority: 'p1' });
    const file = markdown('task', 'mop');
    const { edits } = file.read(file.text().replace('key:', 'priority: P2\nkey:'));
    expect(edits[0].changes).toEqual([{ field: 'priority', from: 'p1', to: 'p2' }]);
  });

  it('never checks an odd value that was left alone', () => {
    const { records, markdown } = tracker();
    records.set('mop', { dueDate: '2031-02-31', status: 'odd', title: ' two\nlines ', tags: ['a b', 'c'] });
    const file = markdown('task', 'mop');
    const text = file.text().replace('odd', 'odd # hm').replace('red', 'blue').replace(' c ]', ' d ]');
    expect(file.changes(text)).toEqual({ mop: { details: 'The bucket is blue.', tags: ['a b', 'd'] } });
  });
});

describe('a body', () => {
  it("keeps the view's own heading inside the value that it was typed in", () => {
    const description = 'Use warm water.\n\n## Details\n\n---\n\n{title}\n\nLet it dry.';
    const text = mop().text().replace('Use warm water.\n\nLet it dry.', description);
    expect(mop().changes(text)).toEqual({ mop: { description } });
    expect(mop().changes(text.replace('hall', 'floor').replace('red', 'blue')).mop.description).toBe(description);
  });

  it('takes one stray blank at the end of each line for no change, and two for line breaks', () => {
    expect(edited(mop(), /\n/g, ' \n')).toEqual({});
    expect(edited(mop(), 'water.', 'water.  ')).toEqual({ mop: { description: 'Use warm water.  \n\nLet it dry.' } });
  });

  it('does not look for literals in fenced code', () => {
    const file = tracker().markdown('task', undefined, 'Task');
    const description = '```\n## Details\n```';
    expect(file.changes(`# T\n\n${description}\n\n## Details\n\nx\n`)['+Task']).toEqual({
      title: 'T',
      description,
      details: 'x',
    });
  });

  it('is refused when the boundary between two slots is in doubt', () => {
    expect(refusalOf(() => edited(mop(), '## Details', '## Details\n\nWhose?\n\n## Details'))).toContain('in doubt');
  });

  it('is refused when a literal is gone, or text belongs to no field', () => {
    expect(refusalOf(() => edited(mop(), '## Details\n', ''))).toContain('the view\'s text "## Details" is missing');
    expect(refusalOf(() => edited(mop(), '# Mop', 'Hello\n\n# Mop'))).toBe(
      'line 8: the text "Hello" belongs to no field',
    );
    expect(refusalOf(() => edited(tracker().markdown('goal', 'clean'), '- Empty', 'Hello\n- Empty'))).toBe(
      'line 7: the text "Hello" belongs to no field',
    );
  });

  it('takes the value that changed where a field is shown twice, and refuses two changes', () => {
    const file = tracker([view('v', '# {title}', { preamble: ['title'] })]).markdown('v', 'mop');
    expect(refusalOf(() => file.read('---\ntitle: A\n---\n\n# B\n'))).toContain('"B" here and "A" on line 2');
    const { sourceText } = file.save('---\ntitle: Mop the hall\n---\n\n# B\n');
    expect(file.text()).toBe('---\ntitle: B\n---\n\n# B\n');
    expect(file.read('---\ntitle: C\n---\n\n# B\n', sourceText).edits[0].changes).toEqual([
      { field: 'title', from: 'B', to: 'C' },
    ]);
  });

  it('may start with a rule where the file has no frontmatter', () => {
    const { records, markdown } = tracker([view('v', '{content}')]);
    records.set('mop', { content: '---\na\n---\nb' });
    expect(edited(markdown('v', 'mop'), 'a', 'c')).toEqual({ mop: { content: '---\nc\n---\nb' } });
  });

  it('reads a value out of its quote', () => {
    const file = tracker([view('v', '> {description}\n\n{details}')]).markdown('v', 'mop');
    expect(edited(file, 'dry.', 'dry.\n> Wait.')).toEqual({
      mop: { description: 'Use warm water.\n\nLet it dry.\nWait.' },
    });
    expect(edited(file, 'The', 'First.\n\nThe')).toEqual({ mop: { details: 'First.\n\nThe bucket is red.' } });
  });
});

describe('a new file', () => {
  const created = (text) => tracker().markdown('task', undefined, 'Task').changes(text)['+Task'];

  it.each([
    ['Just text.\n\n# Later heading\n', { description: 'Just text.\n\n# Later heading' }],
    ['# Title', { title: 'Title' }],
    ['---\nstatus: Active\n---\nText\n## Details\nMore', { status: 'active', description: 'Text', details: 'More' }],
    ['', {}],
  ])('%j', (text, values) => expect(created(text)).toEqual(values));

  it('tells the uid and type that its text gives, under a fresh uid', () => {
    const [edit] = tracker().records.file({ kind: 'yaml' }).read('uid: 1aaaaaaaaaa\ntype: task\n').edits;
    expect([edit.type, Object.fromEntries(edit.values)]).toEqual(['Task', { uid: '1aaaaaaaaaa', type: 'Task' }]);
    expect(edit.uid).not.toBe('1aaaaaaaaaa');
  });
});

describe('embedded entities', () => {
  const goal = () => tracker().markdown('goal', 'clean');
  const board = () => tracker().markdown('board', 'clean');

  it('keep their identity when others are removed, or they are retitled', () => {
    const text = goal().text().replace('- Mop the hall (pending)\n', '').replace('Dust shelves', 'Dust all shelves');
    expect(goal().changes(text)).toEqual({
      clean: { contains: ['dust', 'bins'] },
      dust: { title: 'Dust all shelves' },
    });
    expect(edited(goal(), 'Dust shelves', 'Iron (twice)')).toEqual({ dust: { title: 'Iron (twice)' } });
  });

  it('are created by a new entry, which may leave out the end of its line', () => {
    expect(edited(goal(), '- Empty', '* Wash up\n- Empty')).toEqual({
      '+Task': { title: 'Wash up' },
      clean: { contains: ['mop', 'dust', '+', 'bins'] },
    });
  });

  it('are reordered, also while edited', () => {
    const [rain, guests] = ['### Rain\n\nMud gets in.', '### Guests\n\nThey come early.'];
    expect(edited(goal(), `${rain}\n\n${guests}`, `${guests}\n\n### Rain\n\nRoof leaks.`)).toEqual({
      clean: { risks: ['guests', 'rain'] },
      rain: { description: 'Roof leaks.' },
    });
  });

  it('keep a heading in their description that looks like a new entry', () => {
    const { records, markdown } = tracker();
    records.set('rain', { description: 'Mud.\n\n### Inside\n\nMore.' });
    expect(edited(markdown('goal', 'clean'), 'More.', 'Less.')).toEqual({
      rain: { description: 'Mud.\n\n### Inside\n\nLess.' },
    });
    expect(edited(markdown('goal', 'clean'), '### Rain', '### Snow')).toEqual({ rain: { title: 'Snow' } });
  });

  it('take the values of the section that they are moved to or written in', () => {
    expect(board().changes('## To do\n\n- Mop the hall\n- Empty bins\n\n## Done\n\n- Dust shelves\n')).toEqual({
      bins: { status: 'pending' },
      dust: { status: 'complete' },
    });
    expect(board().changes(`${board().text()}- Air beds\n`)['+Task']).toEqual({
      title: 'Air beds',
      status: 'complete',
    });
  });

  it('fill and leave a section that shows no paragraph', () => {
    const { records, markdown } = tracker();
    records.set('bins', { status: 'pending' });
    const file = markdown('board', 'clean');
    file.save('## To do\n\n## Done\n- Mop the hall\n- Dust shelves\n- Empty bins\n');
    expect(['mop', 'dust', 'bins'].map((key) => records.get(key).fields.status)).toEqual(Array(3).fill('complete'));
    records.set('dust', { status: 'pending' });
    expect(file.text()).toBe('## To do\n\n- Dust shelves\n\n## Done\n- Mop the hall\n- Empty bins\n');
  });

  it('move from one entity to another', () => {
    const { records, markdown } = tracker([
      view('g', '## {title}\n\n{contains|view:item}', { viewFormat: 'section' }),
      view('v', '{requires|view:g}'),
    ]);
    records.set('rain', { requires: ['clean', 'move'] });
    const file = markdown('v', 'rain');
    expect(file.changes(`${file.text().replace('- Dust shelves\n', '')}\n- Dust shelves\n`)).toEqual({
      clean: { contains: ['mop', 'bins'] },
      move: { contains: ['dust'] },
    });
  });

  it('are edited through a dotted slot, but not while the relation is pointed elsewhere', () => {
    const file = tracker([view('v', 'Goal: {partOf.title}', { preamble: ['partOf'] })]).markdown('v', 'mop');
    expect(edited(file, 'house', 'flat')).toEqual({ clean: { title: 'Clean the flat' } });
    expect(edited(file, 'Clean the house', '')).toEqual({ mop: { partOf: null } });
    expect(refusalOf(() => file.read('---\npartOf: move\n---\n\nGoal: Move out\n'))).toContain(
      'takes out of the relation',
    );
  });

  it('keep the uid that they were given in the next save', () => {
    const file = goal();
    const text = file.text().replace('- Empty', '- Wash up (active)\n- Empty');
    const { sourceText, edits } = file.read(text);
    const { uid } = edits.find((edit) => edit.kind === 'create');
    expect(file.read(text.replace('(active)', '(paused)'), sourceText).edits).toMatchObject([
      { kind: 'update', uid, changes: [{ field: 'status', from: 'active', to: 'paused' }] },
    ]);
  });
});

describe('YAML files', () => {
  const list = (includes) => tracker().records.file({ kind: 'list', item: 'all', type: 'Task', includes });

  it('pair the entries of a list by key, then by likeness', () => {
    expect(
      list({ key: true, title: true }).changes(
        'items:\n- {key: bins, title: B}\n- title: M\n  key: mop\n- key: wash\n',
      ),
    ).toEqual({
      bins: { title: 'B' },
      mop: { title: 'M' },
      dust: 'deleted',
      '+Task': { key: 'wash' },
    });
    expect(list({ title: true }).changes('items:\n  - title: Dust the shelves\n  - title: Empty bins\n')).toEqual({
      mop: 'deleted',
      dust: { title: 'Dust the shelves' },
    });
  });

  it('refuse an entry that is listed twice, and anything beside the items', () => {
    const file = list({ key: true });
    expect(refusalOf(() => file.read(`${file.text()}  - key: mop\n`))).toBe(
      'line 7: "mop" is listed here and on line 2',
    );
    expect(refusalOf(() => file.read('# nothing\n'))).toContain('a list file holds "items"');
  });

  it('edit a related entity through a nested map, and link another through its key', () => {
    const includes = { partOf: { title: true, risks: { key: true, title: true } } };
    const file = tracker().records.file({ kind: 'yaml', includes }, 'mop');
    expect(edited(file, 'title: Rain', 'title: 1.10')).toEqual({ rain: { title: '1.10' } });
    expect(edited(file, 'key: rain\n      title: Rain', 'dust')).toEqual({ clean: { risks: ['dust', 'guests'] } });
  });

  it('may be written as JSON, or between document markers', () => {
    const file = tracker().records.file({ kind: 'yaml', includes: { title: true, hours: true } }, 'mop');
    expect(file.changes('{"title": "Mop the hall", "hours": 2}')).toEqual({ mop: { hours: 2 } });
    expect(file.changes('# note\n---\ntitle: Mop the hall\nhours: 2\n...\n')).toEqual({ mop: { hours: 2 } });
  });
});
