import type { DateOrder } from '../values/dates.ts';
import { type Entity, isList, isMap, type Json, type JsonMap, refOf } from '../entity.ts';
import { invalid, within } from '../failure.ts';
import { checkCondition, conditionIn, namesIn } from './field-definition.ts';
import type { Constraints, EntityType, Field, Schema } from './schema.ts';
import { fieldOf, typeOf } from './lookup.ts';
import { readKeyPattern } from '../values/key-pattern.ts';
import { readBoolean, readScalar } from '../values/scalars.ts';
import { didYouMean, quote } from '../wording.ts';

export const CONSTRAINTS = 'required default value only exclude min max when as dateOrder inferred description'.split(
  ' ',
);
const SPOT = { field: 'fields' };

/** Reads a Type config against the schema's fields. What it says about other types is left to `checkTypeLinks`. */
export function defineType(entity: Entity, schema: Schema): EntityType {
  const fields = new Map<string, Constraints>();
  for (const [key, written] of within(SPOT, () => fieldEntries(entity.fields.fields ?? []))) {
    const field = within(SPOT, () => fieldOf(schema, key));
    if (fields.has(key)) throw invalid(`${key} is listed twice`, 'List each field once.', SPOT);
    fields.set(
      key,
      within({ field: key }, () => readConstraints(field, written)),
    );
  }
  const frontmatter = entity.fields.frontmatter === 'open' ? 'open' : 'strict';
  checkKeysInFiles(fields);
  const { keyPattern } = entity.fields;
  const numbering = keyPattern !== undefined && keyPattern !== '' && { keyPattern: readKeyPattern(String(keyPattern)) };
  const following = entity.fields.links === 'follow' && { linksFollow: true };
  const renamed = entity.fields.formerly !== undefined && { formerly: namesIn(entity.fields.formerly) };
  return { key: refOf(entity), fields, frontmatter, ...numbering, ...following, ...renamed, time: entity.time };
}

function checkKeysInFiles(fields: ReadonlyMap<string, Constraints>): void {
  const owners = new Map<string, string>();
  for (const [key, { as = key }] of fields) {
    const other = owners.get(as);
    if (other !== undefined)
      throw invalid(`${other} and ${key} both stand in files as ${quote(as)}`, 'Give one of them another "as".', SPOT);
    if (as !== '') owners.set(as, key);
  }
}

export function checkTypeLinks(type: EntityType, schema: Schema): void {
  for (const [key, { only = [], exclude = [], when }] of type.fields) {
    within({ field: key }, () => {
      if (fieldOf(schema, key).dataType === 'relation') for (const name of [...only, ...exclude]) typeOf(schema, name);
      checkCondition(when, schema);
    });
  }
}

/** An entry is `title`, `{title: {required: true}}` or, as Binder logs it, `[title, {required: true}]`. */
export function fieldEntries(written: Json): [string, JsonMap][] {
  return (isList(written) ? written : [written]).flatMap((entry): [string, JsonMap][] => {
    if (typeof entry === 'string') return [[entry, {}]];
    const pairs = isMap(entry) ? Object.entries(entry) : [isList(entry) && entry.length <= 2 ? entry : []];
    return pairs.map(([key, constraints]) => {
      if (typeof key === 'string' && isMap(constraints ?? {})) return [key, (constraints ?? {}) as JsonMap];
      throw invalid(`${quote(entry)} is not a field of a type`, 'Write title, or title: {required: true}.');
    });
  });
}

function readConstraints(field: Field, written: JsonMap): Constraints {
  const unknown = Object.keys(written).find((name) => !CONSTRAINTS.includes(name));
  if (unknown !== undefined) {
    const remedy = `${didYouMean(unknown, CONSTRAINTS)}Constraints are: ${CONSTRAINTS.join(', ')}.`;
    throw invalid(`${quote(unknown)} is not a constraint`, remedy);
  }
  const { required, value, only, exclude, min, max, when, as, dateOrder, inferred, default: fallback } = written;
  return {
    ...(given(required) && { required: readBoolean(String(required)) }),
    ...(given(fallback) && { default: fallback }),
    ...(given(value) && { value }),
    ...(given(only) && { only: narrowing(field, only) }),
    ...(given(exclude) && { exclude: narrowing(field, exclude) }),
    ...(given(min) && { min: bound(field, min) }),
    ...(given(max) && { max: bound(field, max) }),
    ...(given(when) && { when: conditionIn(when) }),
    ...(given(as) && { as: String(as) }),
    ...(given(dateOrder) && { dateOrder: dateOrderIn(dateOrder) }),
    ...(given(inferred) && { inferred: readBoolean(String(inferred)) }),
  };
}

function dateOrderIn(written: Json): DateOrder {
  if (written === 'day-first' || written === 'month-first') return written;
  throw invalid(`${quote(written)} is not a dateOrder`, 'Write day-first or month-first.');
}

function given(value: Json | undefined): value is Exclude<Json, null> {
  return value !== undefined && value !== null;
}

function narrowing(field: Field, written: Json): string[] {
  const names = namesIn(written);
  return field.dataType === 'option' ? names.map((name) => String(readScalar(field, name))) : names;
}

/** What `min` and `max` limit: a list's count of members, a number, a point in time, or a text's length. */
export function measureOf(field: Field): 'count' | 'number' | 'time' | 'length' {
  if (field.many || field.dataType === 'relation') return 'count';
  if (['integer', 'decimal', 'seqId'].includes(field.dataType)) return 'number';
  return ['date', 'datetime', 'period'].includes(field.dataType) ? 'time' : 'length';
}

function bound(field: Field, written: Exclude<Json, null>): number | string {
  if (typeof written === 'object') throw invalid(`${quote(written)} is not a limit`, 'Write a number or a date.');
  if (measureOf(field) === 'time') return String(readScalar(field, written));
  return Number(readScalar({ ...field, dataType: 'decimal' }, written));
}
