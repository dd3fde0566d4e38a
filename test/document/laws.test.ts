import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { checkViews } from '../../src/document/compile.ts';
import { parseYaml } from '../../src/document/syntax/yaml-input.ts';
import { Failure } from '../../src/model/failure.ts';
import { runs } from '../support/runs.ts';
import { Records } from './records.ts';
import { field, tracker, view } from './tracker.ts';

const words = (...pool) => fc.array(fc.constantFrom(...pool), { minLength: 1, maxLength: 4 });
const PHRASES = [
  'a',
  'Bé',
  '007',
  'null',
  'x: y',
  '#1',
  '# h',
  '(z)',
  '{title}',
  '**',
  '"',
  "'",
  '[[N]]',
  '-',
  '>',
  '\\',
  '$&',
  'and',
];
const phrase = words(...PHRASES).map((parts) => parts.join(' '));
const line = words(...PHRASES, ',', '|').map((parts) => parts.join(' '));
const prose = words(
  'Text.',
  'two\nlines',
  '## H1',
  '## H2',
  '# T',
  '---',
  '- item',
  '> q',
  '```\n## H1\n```',
  '```',
  'L1: x',
  '{f0}',
  'a  \n  b',
).map((parts) => parts.join('\n\n'));
const listOf = (member) => fc.uniqueArray(member, { minLength: 1, maxLength: 7 });

/** Each kind of field, with its values and whether it fits within a line. */
const KINDS = [
  { dataType: 'plaintext', value: line, inline: true },
  { dataType: 'richtext', more: { richtextFormat: 'phrase' }, value: phrase, inline: true },
  { dataType: 'richtext', value: prose },
  { dataType: 'integer', value: fc.integer(), inline: true },
  { dataType: 'boolean', value: fc.boolean(), inline: true },
  { dataType: 'date', value: fc.constantFrom('2031-04-09', '1999-12-31'), inline: true },
  { dataType: 'option', more: { options: ['low', 'high'] }, value: fc.constantFrom('low', 'high'), inline: true },
  {
    dataType: 'plaintext',
    more: { plaintextFormat: 'phrase', allowMultiple: true },
    value: listOf(phrase),
    inline: true,
  },
  { dataType: 'plaintext', more: { allowMultiple: true }, value: listOf(line) },
  { dataType: 'relation', more: { allowMultiple: true }, value: listOf(fc.constantFrom('p', 'q', 'r')), inline: true },
];
const INLINE = ['# {}', 'L#: {}', 'Say "{}" now#', '- {} (n#)', '| c# |\n| - |\n| {} |'];
const BLOCK = ['## H#\n\n{}', '{}', '> {}', 'front'];

const column = fc.constantFrom(...KINDS).chain((kind) =>
  fc.record({
    kind: fc.constant(kind),
    place: fc.constantFrom(...BLOCK, ...(kind.inline ? INLINE : [])),
    value: fc.option(kind.value, { freq: 4 }),
    next: fc.option(kind.value, { freq: 6 }),
  }),
);
const cases = fc.record({
  columns: fc.array(column, { minLength: 2, maxLength: 5 }),
  look: fc.constantFrom('markdown', 'markdown', 'markdown', 'yaml', 'list'),
  picks: fc.tuple(fc.nat(), fc.nat()),
});

function build({ columns, look, picks }) {
  const keys = columns.map((_, at) => `f${at}`);
  const blocks = columns.flatMap(({ place }, at) =>
    place === 'front' ? [] : place.replace(/(?<=\w)#/, at).replace('{}', `{f${at}}`),
  );
  const records = new Records(
    [
      ...columns.map(({ kind }, at) => field(keys[at], kind.dataType, kind.more)),
      view('v', blocks.join('\n\n'), { preamble: ['key', ...keys.filter((_, at) => columns[at].place === 'front')] }),
    ],
    [
      ...['p', 'q', 'r'].map((key) => ({ type: 'Other', key })),
      { type: 'T', key: 'e', ...Object.fromEntries(columns.map(({ value }, at) => [keys[at], value])) },
      { type: 'T', key: 'last' },
    ],
  );
  const file = records.file({ kind: look, view: look === 'list' ? undefined : 'v', item: 'all', type: 'T' }, 'e');
  const [first, second] = picks.map((pick) => ({ [keys[pick % keys.length]]: columns[pick % keys.length].next }));
  /** The text with other values in it, leaving the entity as it is. */
  const textWith = (values) => {
    const { fields } = records.get('e');
    records.set('e', values);
    const text = file.text();
    records.get('e').fields = fields;
    return text;
  };
  return { records, file, first, second, textWith };
}

const isDoubt = (error) => error instanceof Failure && error.message.includes('in doubt');
/** False where the save is refused as doubtful, which the laws allow. */
function saves(file, text, base = undefined) {
  try {
    file.save(text, base);
    return true;
  } catch (error) {
    if (isDoubt(error)) return false;
    throw error;
  }
}
const commented = (text) => text.replace(/key: e\n/, 'key: e # mine\n');

describe('for any schema, view and values', () => {
  it('saving what was read changes nothing, whatever its line ends', () => {
    const law = (input) => {
      const { file } = build(input);
      expect(file.read(file.text())).toMatchObject({ edits: [], plain: true });
      expect(file.read(`${commented(file.text()).replaceAll('\n', '\r\n')}\r\n`)).toMatchObject({
        edits: [],
        plain: false,
      });
    };
    fc.assert(fc.property(cases, law), runs(400));
  });

  it("replacing one value's text gives that value and no other change, and doubt is rare", () => {
    const outcomes = [];
    const law = (input) => {
      const { records, file, first, textWith } = build(input);
      const text = textWith(first);
      outcomes.push(saves(file, text));
      if (!outcomes.at(-1)) return;
      const { fields } = records.get('e');
      const expected = build(input);
      expected.records.set('e', first);
      expect(fields).toEqual(expected.records.get('e').fields);
      expect(file.text()).toBe(text);
    };
    fc.assert(fc.property(cases, law), runs(1000));
    expect(outcomes.filter((saved) => !saved).length / outcomes.length).toBeLessThan(0.05);
  });

  it('saved text reads back unchanged, and then says what the entity holds', () => {
    const kept = [];
    const law = (input) => {
      const { records, file, first, second, textWith } = build(input);
      const text = commented(textWith(first)).replaceAll('\n', '\r\n');
      if (!saves(file, text)) return;
      expect([file.text(), file.sourceText().text]).toEqual([text, text]);
      records.set('e', second);
      kept.push(file.text().includes('# mine\r\n'));
      expect(file.sourceText().text).toBe(file.text());
      expect(file.read(file.text(), file.form.sourceText(file.subjects())).edits).toEqual([]);
    };
    fc.assert(fc.property(cases, law), runs(600));
    expect(kept.filter(Boolean).length / kept.length).toBeGreaterThan(0.98);
  });

  it('edits to different fields commute', () => {
    const law = (input) => {
      const outcome = (order) => {
        const { records, file, first, second, textWith } = build(input);
        fc.pre(Object.keys(first)[0] !== Object.keys(second)[0]);
        const base = file.sourceText();
        for (const text of order([textWith(first), textWith(second)].map(commented))) fc.pre(saves(file, text, base));
        expect(file.read(file.text(), file.form.sourceText(file.subjects())).edits).toEqual([]);
        return records.get('e').fields;
      };
      expect(outcome((texts) => texts)).toEqual(outcome((texts) => texts.toReversed()));
    };
    fc.assert(fc.property(cases, law), runs(300));
  });
});

describe('for any embedded entities', () => {
  const entries = fc.array(fc.record({ title: line, description: fc.option(prose) }), { minLength: 1, maxLength: 4 });
  const subView = fc.constantFrom('__inline__', '__line__', '__block__', '__section__', 'item');

  it('retitling one changes only its title, and removing one only the relation', () => {
    const law = (risks, key, pick) => {
      const { records, markdown } = tracker([view('v', `# {title}\n\n{risks|view:${key}}`)]);
      const keys = risks.map((_, at) => `r${at}`);
      risks.forEach((risk, at) =>
        records.add({ ...risk, type: 'Risk', key: keys[at], title: `T${at} ${risk.title} ${at}` }),
      );
      records.set('move', { risks: keys });
      const file = markdown('v', 'move');
      const [base, at] = [file.sourceText(), pick % keys.length];
      const title = records.get(keys[at]).fields.title.replace('T', 'Title ');
      records.set(keys[at], { title });
      expect(file.changes(file.text(), base)).toEqual({ [keys[at]]: { title } });
      records.set('move', { risks: keys.toSpliced(at, 1) });
      expect(file.changes(file.text(), base)).toEqual({
        move: { risks: keys.length > 1 ? keys.toSpliced(at, 1) : null },
      });
    };
    fc.assert(fc.property(entries, subView, fc.nat(), law), runs(300));
  });
});

describe('random input is answered with a value or a refusal', () => {
  const SYNTAX = [
    ...'\n\n\n  -:#"\'[]{}|>*&!,\t\r\\`.',
    '---\n',
    '- ',
    ': ',
    'items:',
    'key',
    'title',
    'tags',
    'crew',
    'partOf',
    'risks',
    '## Details',
    '### ',
    '{title}',
    '|view:row',
    'a',
  ];
  const noise = fc.array(fc.constantFrom(...SYNTAX), { maxLength: 20 }).map((parts) => parts.join(''));
  const answer = (step) => {
    try {
      return step();
    } catch (error) {
      expect(error).toBeInstanceOf(Failure);
      return undefined;
    }
  };
  const includes = { key: true, tags: true, crew: true, partOf: { title: true, risks: { title: true } } };
  const FILES = [
    ({ markdown }) => markdown('task', 'mop'),
    ({ markdown }) => markdown('task', undefined, 'Task'),
    ({ markdown }) => markdown('goal', 'clean'),
    ({ markdown }) => markdown('board', 'clean'),
    ({ records }) => records.file({ kind: 'yaml', includes }, 'mop'),
    ({ records }) => records.file({ kind: 'list', item: 'all', type: 'Task', includes }),
  ];

  it('as a save, and a save that is taken can be the base of the next', () => {
    const files = FILES.map((open) => open(tracker()));
    const law = (file, text, at, cut, bytes) => {
      answer(() => file.read(bytes));
      const base = file.sourceText();
      const place = at % ((base?.text.length ?? 0) + 1);
      const damaged = (base?.text.slice(0, place) ?? '') + text + (base?.text.slice(place + cut) ?? '');
      const reading = answer(() => file.read(damaged, base));
      if (reading === undefined) return;
      expect(file.read(`\ufeff${damaged}`, reading.sourceText).edits).toEqual([]);
      // Nothing was committed, so the old values are patched back in.
      const patched = file.form.render(file.subjects(), reading.sourceText);
      if (base !== null)
        expect(file.read(patched, file.form.sourceText(file.subjects(), reading.sourceText)).edits).toEqual([]);
    };
    fc.assert(fc.property(fc.constantFrom(...files), noise, fc.nat(), fc.nat(30), fc.uint8Array(), law), runs(3000));
  });

  it('as a view, and as YAML', () => {
    const law = (text) => {
      answer(() => parseYaml(text));
      const { records, markdown } = tracker([view('v', text)]);
      const file = answer(() => (checkViews(records.config), markdown('v', 'clean')));
      if (file !== undefined) expect(file.read(`\ufeff${file.text()}`).edits).toEqual([]);
    };
    fc.assert(fc.property(noise, law), runs(1000));
  });
});
