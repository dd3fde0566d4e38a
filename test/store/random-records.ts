import fc from 'fast-check';
import { bareMember } from '../../src/model/entity.ts';
import { fitsName, nameForm } from '../../src/model/values/names.ts';
import { field } from './records.ts';

export const UIDS = Array.from({ length: 30 }, (_, n) => `0uid-_${String(n).padStart(5, '0')}`);
export const LONG = 'long '.repeat(60);
export const TEXTS = [
  '',
  ' ',
  'a',
  'A',
  'a/b',
  'a:b',
  ' a-b ',
  'é',
  'e\u0301',
  'É',
  '12',
  '%_\\"',
  '😀',
  '\uffee',
  'İx',
  'ΣΑΣ',
  'a\nb',
  LONG,
  `${LONG}!`,
];
const NUMBERS = [-1e9, -2.5, -1, 0, 0.1, 1, 2, 12, 1e15];
const TIMES = [
  '2031-04-09T07:30:00.000Z',
  '2031-04-09T17:00:00.000Z',
  '2031-04-10T00:00:00.000Z',
  '1999-01-01T00:00:00.000Z',
];
const relation = (key, more) => [field(key, 'relation', more), UIDS.slice(0, 6)];

export const STORED = [
  [field('title'), TEXTS],
  [field('tags', 'plaintext', { many: true }), TEXTS],
  [field('status', 'option'), ['draft', 'active', 'done']],
  [field('flag', 'boolean'), [true, false]],
  [field('size', 'decimal'), NUMBERS],
  [field('sizes', 'decimal', { many: true }), NUMBERS],
  [field('at', 'datetime'), TIMES],
  [field('days', 'date', { many: true }), TIMES.map((time) => time.slice(0, 10))],
  relation('partOf'),
  relation('requires', { many: true }),
  relation('next'),
  relation('contains', { many: true, inverseOf: 'partOf' }),
  relation('requiredBy', { many: true, inverseOf: 'requires' }),
  relation('previous', { inverseOf: 'next' }),
  relation('relatesTo', { many: true, inverseOf: 'relatesTo' }),
  relation('tasks', { many: true, inverseOf: 'partOf', range: ['Task', 'Goal'] }),
];
export const TYPE = [field('type'), ['Task', 'Note', 'Goal']];
const ALL = [
  ...STORED,
  TYPE,
  [field('id', 'seqId'), [0, 1, 5, 17, 1e12]],
  [field('uid', 'uid'), UIDS],
  [field('key'), ['k0', 'k2', 'k10', 'no']],
];

function storedValue([{ many, dataType }, values]) {
  const bare = fc.constantFrom(...values);
  const member =
    dataType === 'relation'
      ? fc.oneof(
          bare,
          bare.map((uid) => [uid, { role: 'a' }]),
        )
      : bare;
  return many ? fc.uniqueArray(member, { minLength: 1, maxLength: 3, selector: bareMember }) : member;
}
export const anyFields = fc.record(Object.fromEntries(STORED.map((each) => [each[0].key, storedValue(each)])), {
  requiredKeys: [],
});

function testOf([one, values], isOfTarget = false) {
  const value = fc.constantFrom(...values);
  const of = (ops, rest) => fc.record({ op: fc.constantFrom(...ops), field: fc.constant(one), ...rest });
  const names = fc.array(value.map(nameForm).filter(fitsName), { maxLength: 20, size: 'max' });
  return fc.oneof(
    of(['in', 'in', 'notIn'], { values: fc.array(value, { maxLength: 3 }) }),
    of(['empty'], { empty: fc.boolean() }),
    of(['lt', 'lte', 'gt', 'gte'], {
      value: one.key === 'at' ? fc.constantFrom(...TIMES, '2031-04-09', '2031') : value,
    }),
    of(['contains', 'notContains'], { text: value.map((each) => [...String(each)].slice(0, 2).join('')) }),
    ...(one.dataType === 'relation' || isOfTarget ? [] : [of(['named'], { names })]),
  );
}
export const RELATIONS = STORED.map(([one]) => one).filter(({ dataType }) => dataType === 'relation');
const { some: anySome } = fc.letrec((tie) => ({
  some: fc.record({ op: fc.constant('some'), relation: fc.constantFrom(...RELATIONS), member: tie('member') }),
  member: fc.oneof(
    { maxDepth: 2 },
    { weight: 3, arbitrary: fc.oneof(...[...ALL, TYPE].map((each) => testOf(each, true))) },
    tie('some'),
    fc.record({ op: fc.constantFrom('and', 'or'), of: fc.array(tie('member'), { maxLength: 2 }) }),
  ),
}));
export const { filter: anyFilter } = fc.letrec((tie) => ({
  filter: fc.oneof(
    { maxDepth: 3 },
    { weight: 6, arbitrary: fc.oneof(...[...ALL, TYPE, TYPE].map((each) => testOf(each))) },
    { weight: 2, arbitrary: anySome },
    fc.record({
      op: fc.constant('text'),
      text: fc.constantFrom(...TEXTS, 'K1', 'σ', '.'),
      fields: fc.subarray(['title', 'tags', 'key']),
    }),
    {
      weight: 6,
      arbitrary: fc.record({ op: fc.constantFrom('and', 'and', 'or'), of: fc.array(tie('filter'), { maxLength: 3 }) }),
    },
    fc.record({ op: fc.constant('negate'), of: tie('filter') }),
  ),
}));
export const anyField = fc.constantFrom(...ALL.map(([one]) => one));
export const anyOrder = fc.array(fc.record({ field: anyField, descending: fc.boolean() }), { maxLength: 2 });
