import { bareMember, type EntityState, isUid, membersOf, type Scalar, type Value, valueOf } from '../entity.ts';
import { UID_FIELD } from '../schema/built-in.ts';
import type { Field } from '../schema/schema.ts';
import { nameForm } from '../values/names.ts';
import type { Filter, Order } from './query.ts';
import type { Reader } from '../reader.ts';

type Candidate = EntityState & { readonly id?: number };
type Test = Exclude<Filter, { readonly op: 'and' | 'or' | 'negate' }>;

/** Tests stored values against a resolved filter. */
export function matches(filter: Filter, entity: Candidate): boolean {
  switch (filter.op) {
    case 'and':
      return filter.of.every((part) => matches(part, entity));
    case 'or':
      return filter.of.some((part) => matches(part, entity));
    case 'negate':
      return !matches(filter.of, entity);
    case 'some':
      throw new Error(`only a reader can test the targets of ${filter.relation.key}`);
    case 'text': {
      const text = filter.text.toLowerCase();
      return filter.fields.some((key) => held(entity, key).some((one) => textOf(one).toLowerCase().includes(text)));
    }
    default:
      return passes(filter, held(entity, filter.field.key));
  }
}

function passes(test: Exclude<Test, { readonly op: 'text' | 'some' }>, members: readonly Value[]): boolean {
  switch (test.op) {
    case 'in':
      return members.some((one) => test.values.includes(one as Scalar));
    case 'notIn':
      return (test.field.many || members.length > 0) && !members.some((one) => test.values.includes(one as Scalar));
    case 'contains':
    case 'notContains': {
      const text = asciiLower(test.text);
      const found = members.some((one) => asciiLower(textOf(one)).includes(text));
      return test.op === 'contains' ? found : members.length > 0 && !found;
    }
    case 'empty':
      return (members.length === 0 || (!test.field.many && members[0] === '')) === test.empty;
    case 'named':
      return members.some((one) => typeof one !== 'object' && test.names.includes(nameForm(one)));
    default:
      return members.some((one) => {
        if (typeof one !== typeof test.value) return false;
        const order = compareValues(one, test.value);
        return order === 0 ? test.op.endsWith('e') : order < 0 === test.op.startsWith('l');
      });
  }
}

function held(entity: Candidate, field: string): readonly Value[] {
  return membersOf(valueOf(entity, field)).map(bareMember);
}

function textOf(value: Value): string {
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function asciiLower(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

/** These walks fill one list, since `flatMap` is slow and each folder of a tree has filters of its own. */
export function testsIn(filter: Filter, tests: Test[] = []): Test[] {
  switch (filter.op) {
    case 'and':
    case 'or':
      for (const part of filter.of) testsIn(part, tests);
      return tests;
    case 'negate':
      return testsIn(filter.of, tests);
    default:
      tests.push(filter);
      return tests;
  }
}

function namesTargets(test: Filter): test is Extract<Filter, { readonly op: 'in' | 'notIn' }> {
  return (test.op === 'in' || test.op === 'notIn') && test.field.dataType === 'relation';
}

/** The keys that `resolveFilter` would look up. */
export function keysNamed(filter: Filter): string[] {
  const keys = new Set<string>();
  for (const test of testsIn(filter)) {
    if (test.op === 'some') for (const key of keysNamed(test.member)) keys.add(key);
    if (namesTargets(test)) for (const ref of test.values) if (!isUid(String(ref))) keys.add(String(ref));
  }
  return [...keys];
}

/** The dotted names that it tests. Their values are in saved texts, so `matches` cannot decide until it is resolved. */
export function nestedNamed(filter: Filter): Field[] {
  const fields: Field[] = [];
  for (const test of testsIn(filter)) if ('field' in test && test.field.isNested) fields.push(test.field);
  return fields;
}

async function withoutNested(filter: Filter, reader: Reader): Promise<Filter> {
  if (filter.op === 'negate') return { ...filter, of: await withoutNested(filter.of, reader) };
  if ('of' in filter) return { ...filter, of: await Promise.all(filter.of.map((part) => withoutNested(part, reader))) };
  if (!('field' in filter) || !filter.field.isNested) return filter;
  // With no type to go by, 3 and "3" are the same.
  const test = 'values' in filter ? { ...filter, values: filter.values.map(String) } : filter;
  const withNone = passes(test, []);
  const all = [...((await reader.nested?.(filter.field.key)) ?? [])];
  const others = all.filter(([, values]) => passes(test, 'values' in test ? values.map(String) : values) !== withNone);
  const among: Filter = { op: 'in', field: UID_FIELD, values: others.map(([uid]) => uid) };
  return withNone ? { op: 'negate', of: among } : among;
}

/** Turns the keys of relation targets, and tests of nested values, into uids. A key that names nothing matches nothing. */
export async function resolveFilter(filter: Filter, reader: Reader): Promise<Filter> {
  if (nestedNamed(filter).length > 0) return resolveFilter(await withoutNested(filter, reader), reader);
  const keys = keysNamed(filter);
  if (keys.length === 0) return filter;
  const found = await reader.identify(keys);
  return withUids(filter, (key) => found.get(key)?.uid);
}

export function withUids(filter: Filter, uidOf: (key: string) => string | undefined): Filter {
  if (filter.op === 'and' || filter.op === 'or')
    return { ...filter, of: filter.of.map((part) => withUids(part, uidOf)) };
  if (filter.op === 'negate') return { ...filter, of: withUids(filter.of, uidOf) };
  if (filter.op === 'some') return { ...filter, member: withUids(filter.member, uidOf) };
  if (!namesTargets(filter)) return filter;
  return { ...filter, values: filter.values.map(String).flatMap((ref) => (isUid(ref) ? ref : (uidOf(ref) ?? []))) };
}

/** Those of the entity itself. */
export function fieldsRead(filter: Filter): Set<string> {
  const keysOf = (test: Test): readonly string[] | string =>
    test.op === 'text' ? test.fields : (test.op === 'some' ? test.relation : test.field).key;
  return new Set(testsIn(filter).flatMap(keysOf));
}

/** Inverse relations and the fields of targets are stored on other entities, so `matches` cannot test them. */
export function readsOthers(filter: Filter): boolean {
  return testsIn(filter).some((test) => test.op === 'some' || ('field' in test && test.field.inverseOf !== undefined));
}

export function stampsNamed(filter: Filter): Field[] {
  const fields: Field[] = [];
  for (const test of testsIn(filter)) if ('field' in test && test.field.isStamp) fields.push(test.field);
  return fields;
}

/** Whether only a reader can decide a resolved filter, since the entity does not hold all that it tests. */
export function needsReader(filter: Filter): boolean {
  return readsOthers(filter) || stampsNamed(filter).length > 0;
}

/** The terms that must all hold for these filters to. */
export function conjuncts(filters: readonly Filter[], terms: Filter[] = []): Filter[] {
  for (const filter of filters)
    if (filter.op === 'and') conjuncts(filter.of, terms);
    else terms.push(filter);
  return terms;
}

/** The values that every match has, by field. */
export function equalities(filter: Filter): Map<string, Scalar> {
  const values = new Map<string, Scalar>();
  for (const part of conjuncts([filter])) {
    if (part.op === 'in' && part.values.length === 1 && !part.field.isNested && !part.field.isStamp)
      values.set(part.field.key, part.values[0]!);
  }
  return values;
}

/** Null when an entity of any type may match. */
export function typesAllowed(filter: Filter): string[] | null {
  if (filter.op === 'in') return filter.field.key === 'type' ? [...new Set(filter.values.map(String))] : null;
  if (filter.op !== 'and' && filter.op !== 'or') return null;
  const limits = filter.of.map(typesAllowed).filter((types) => types !== null);
  if (filter.op === 'or') return limits.length < filter.of.length ? null : [...new Set(limits.flat())];
  return limits[0]?.filter((type) => limits.every((types) => types.includes(type))) ?? null;
}

/** Always an `and`, with no `and` directly inside it. */
export function allOf(...filters: readonly Filter[]): Filter {
  return { op: 'and', of: conjuncts(filters) };
}

/** Absent values are the smallest, a list counts by its members in turn, and ties go by order of creation. */
export function compareBy(orderBy: readonly Order[]): (a: Candidate, b: Candidate) => number {
  return (a, b) => {
    for (const { field, descending } of orderBy) {
      const order = compareLists(held(a, field.key), held(b, field.key));
      if (order !== 0) return descending ? -order : order;
    }
    return (a.id ?? 0) - (b.id ?? 0);
  };
}

function compareLists(a: readonly Value[], b: readonly Value[]): number {
  for (let at = 0; at < a.length && at < b.length; at++) {
    const order = compareValues(a[at]!, b[at]!);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

/** Numbers by value, anything else by the bytes of its UTF-8. */
export function compareValues(a: Value, b: Value): number {
  if (typeof a === 'number' && typeof b === 'number') return a - b;
  const [left, right] = [textOf(a), textOf(b)];
  for (let at = 0; at < left.length && at < right.length; at++) {
    if (left[at] !== right[at]) return left.codePointAt(at)! - right.codePointAt(at)!;
  }
  return left.length - right.length;
}
