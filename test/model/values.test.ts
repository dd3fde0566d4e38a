import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Failure } from '../../src/model/failure.ts';
import { delimiterOf, formatFault, splitList } from '../../src/model/values/formats.ts';
import { readScalar } from '../../src/model/values/scalars.ts';

const SEED = { seed: 7 };
const field = (dataType, rest = {}) => ({ key: 'f', dataType, many: false, time: 0, ...rest });
const kinds = {
  boolean: field('boolean'),
  integer: field('integer'),
  decimal: field('decimal'),
  date: field('date'),
  datetime: field('datetime'),
  option: field('option', { options: ['todo', 'Done'] }),
  ...Object.fromEntries(
    ['week', 'month', 'quarter', 'year'].map((name) => [name, field('period', { periodFormat: name })]),
  ),
};

describe('values are read as people type them', () => {
  const accepted = {
    boolean: { Yes: true, ' off ': false, TRUE: true, 0: false },
    integer: { '+3': 3, '3.0': 3, '1,234': 1234, '1 234': 1234, '1.234.567': 1234567, '007': 7, '−5': -5, '1e3': 1000 },
    decimal: {
      '1,234.5': 1234.5,
      '1.234,5': 1234.5,
      '2,5': 2.5,
      '0,125': 0.125,
      '1.234': 1.234,
      '.5': 0.5,
      "1'234.50": 1234.5,
      '1\u00a0234,5': 1234.5,
    },
    date: {
      '9 April 2031': '2031-04-09',
      'Apr 9, 2031': '2031-04-09',
      '2031/4/9': '2031-04-09',
      '25.12.2031': '2031-12-25',
      '12/25/2031': '2031-12-25',
      '03/03/2026': '2026-03-03',
      'Wed, 9th Apr 2031': '2031-04-09',
      '9-Sept-2031': '2031-09-09',
      '2032-02-29': '2032-02-29',
      '2031-04-09T00:00:00Z': '2031-04-09',
      '1 August 2031': '2031-08-01',
      'Oct 1 2031': '2031-10-01',
      '21st of August 2031': '2031-08-21',
      'August 1, 2031': '2031-08-01',
    },
    datetime: {
      '2031-04-09 07:30': '2031-04-09T07:30:00.000Z',
      '2031-04-09T09:30:00+02:00': '2031-04-09T07:30:00.000Z',
      '2031-04-09 00:30:00 -0700': '2031-04-09T07:30:00.000Z',
      'Apr 9, 2031 12:05 am': '2031-04-09T00:05:00.000Z',
      '9 April 2031 at 7pm UTC': '2031-04-09T19:00:00.000Z',
      '2031-04-09': '2031-04-09T00:00:00.000Z',
      '2031-04-09T07:30:00.5Z': '2031-04-09T07:30:00.500Z',
    },
    option: { TODO: 'todo', ' done': 'Done' },
    week: { '2031-w5': '2031-W05', 'week 53 2026': '2026-W53' },
    month: { '2031-4': '2031-04', 'April 2031': '2031-04', '04/2031': '2031-04' },
    quarter: { 'q2 2031': '2031-Q2' },
    year: { 2031: '2031' },
  };
  const refused = {
    boolean: { maybe: 'neither' },
    integer: {
      '2.5': 'whole',
      '1.000': 'ambiguous',
      '9007199254740993': 'exactly',
      '1,23,4': 'whole',
      '3 apples': 'whole',
    },
    decimal: {
      '1,234': 'ambiguous',
      '0.12345678901234567891': 'exactly',
      '1e999': 'exactly',
      '1e-999': 'exactly',
      '1.2.3': 'not a number',
      '.': 'not a number',
    },
    date: {
      '03/04/2026': 'ambiguous',
      '03.04.2026': 'ambiguous',
      '2031-02-29': 'not a date',
      '2031-13-01': 'not a date',
      '4/9/31': 'not a date',
      '2031-04-09 07:30': 'has a time',
    },
    datetime: { '2031-04-09 25:00': 'not a date', '2031-04-09 07:30 CST': 'not a date' },
    option: { don: 'not an option' },
    week: { '2031-W53': 'not a week' },
    month: { '2031-13': 'not a month' },
  };
  const rows = (table) =>
    Object.entries(table).flatMap(([kind, cases]) => Object.entries(cases).map((row) => [kind, ...row]));

  it.each(rows(accepted))('%s %j is %j', (kind, typed, stored) => expect(readScalar(kinds[kind], typed)).toBe(stored));
  it.each(rows(refused))('%s %j is refused: %s', (kind, typed, cause) =>
    expect(() => readScalar(kinds[kind], typed)).toThrow(cause),
  );

  it('takes the order of dates and the decimal mark from a caller who knows them', () => {
    expect(readScalar(kinds.date, '03/04/2026', { dateOrder: 'day-first' })).toBe('2026-04-03');
    expect(readScalar(kinds.decimal, '1,234', { decimalMark: ',' })).toBe(1.234);
    expect(readScalar(kinds.decimal, '1.234', { decimalMark: ',' })).toBe(1234);
  });

  it('reads every printed number and time back as itself', () => {
    const times = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
    fc.assert(
      fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), times, (number, time) => {
        expect(readScalar(kinds.decimal, String(number))).toBe(number + 0);
        expect(readScalar(kinds.datetime, time.toISOString())).toBe(time.toISOString());
      }),
      { ...SEED, numRuns: 500 },
    );
  });

  it('answers any text with a refusal, or with a value that reads as itself', () => {
    const texts = fc.string({
      unit: fc.constantFrom('2031', '1', '04', '12', ...'-/., :TZeWq+', 'may', 'pm'),
      maxLength: 9,
    });
    fc.assert(
      fc.property(fc.constantFrom(...Object.values(kinds)), texts, (kind, text) => {
        let value;
        try {
          value = readScalar(kind, text);
        } catch (error) {
          return void expect(error).toBeInstanceOf(Failure);
        }
        expect(readScalar(kind, String(value))).toBe(value);
      }),
      { ...SEED, numRuns: 5000 },
    );
  });
});

describe('text formats', () => {
  const list = (format) => field('richtext', { format, many: true, sectionDepth: 2 });

  it.each([
    ['phrase', ['a b', 'c']],
    ['line', ['a, b', 'c']],
    ['block', ['a\nb', '```\nx\n\ny\n```']],
    ['section', ['### A\n\n#### deeper\n\n~~~\n### code\n~~~', '### B']],
    ['document', ['# A\n\n````\n```\n---\n````', '# B']],
  ])('a %s list splits back into its members, fenced code and all', (format, members) => {
    expect(splitList(list(format), members.join(delimiterOf(list(format))))).toEqual(members);
    expect(members.map((member) => formatFault(list(format), member))).toEqual([undefined, undefined]);
  });

  it.each([
    ['identifier', '2nd'],
    ['semver', '1.2'],
    ['word', 'a b'],
    ['phrase', 'a; b'],
    ['line', 'a\nb'],
    ['uri', 'example'],
    ['paragraph', 'a\n\nb'],
    ['block', '# a'],
    ['section', '## a'],
    ['document', 'a\n\n---\n\nb'],
    ['filename', 'a/b'],
    ['filename', '..'],
    ['filename', ''],
    ['filename', 'é'.repeat(128)],
  ])('a member of format %s cannot be %j', (format, text) => {
    expect(formatFault(list(format), text)?.message).toContain(format);
  });

  it.each(['block', 'section', 'document'])('a single %s takes any Markdown', (format) => {
    expect(formatFault({ ...list(format), many: false }, '# a\n\n---\n\nb')).toBeUndefined();
  });
});
