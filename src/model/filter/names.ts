/** A name in a filter or an order means the field that the filter's type calls so. */
import { isList, isMap, type Json } from '../entity.ts';
import { invalid } from '../failure.ts';
import { fieldCalled, fieldKeyed, namesOfFields } from '../schema/field-names.ts';
import { linkField } from '../schema/link-fields.ts';
import { fieldOf } from '../schema/lookup.ts';
import type { Field, Schema } from '../schema/schema.ts';
import { stampFields } from '../schema/stamp-fields.ts';
import { didYouMean, quote } from '../wording.ts';
import { nestedField } from './nested.ts';

const ALWAYS_ITSELF: ReadonlySet<string> = new Set(['type', 'key', 'uid']);

/** The types that a written filter asks for by name; none where it may select any. */
export function typesNamedIn(written: Json | undefined): string[] {
  if (!isMap(written)) return [];
  const { type, $and = [], $or = [] } = written;
  const wanted = !isMap(type) ? type : ['eq', 'in'].includes(String(type['op'] ?? 'eq')) ? type['value'] : undefined;
  const own = (isList(wanted) ? wanted : [wanted]).filter((one) => typeof one === 'string');
  if (own.length > 0) return own;
  const ofAll = (isList($and) ? $and : [$and]).flatMap(typesNamedIn);
  if (ofAll.length > 0) return ofAll;
  const ofEach = (isList($or) ? $or : [$or]).map(typesNamedIn);
  return ofEach.every((types) => types.length > 0) ? [...new Set(ofEach.flat())] : [];
}

/** What the name means, each field with those of the types that mean it. */
export function fieldsMeant(name: string, types: readonly string[], schema: Schema): Map<Field, string[]> {
  const meant = new Map<Field, string[]>();
  for (const key of ALWAYS_ITSELF.has(name) ? [] : types) {
    const type = schema.types.get(key);
    const own = type?.fields.has(name) ? schema.fields.get(name) : fieldCalled(schema, type, name);
    const field = own ?? anyField(name, schema);
    if (field !== undefined) meant.set(field, [...(meant.get(field) ?? []), key]);
  }
  return meant.size > 0
    ? meant
    : new Map([
        [anyField(name, schema) ?? nestedField(name, types, schema) ?? unknown(name, types, schema), [...types]],
      ]);
}

function anyField(name: string, schema: Schema): Field | undefined {
  return (
    schema.fields.get(name) ??
    fieldKeyed(schema, name) ??
    linkField(schema, name) ??
    stampFields(schema).find(({ key }) => key === name)
  );
}

function unknown(name: string, types: readonly string[], schema: Schema): Field {
  const stamps = stampFields(schema).map(({ key }) => key);
  if (name.startsWith('$') && stamps.length > 0) {
    const remedy = `${didYouMean(name, stamps)}Besides its fields, a record has ${stamps.join(', ')}.`;
    throw invalid(`unknown field ${quote(name)}`, remedy);
  }
  const hint = didYouMean(
    name,
    types.flatMap((type) => namesOfFields(schema.types.get(type))),
  );
  if (hint === '') return fieldOf(schema, name);
  throw invalid(
    `unknown field ${quote(name)}`,
    `${hint}To add a field, define it as a Field config, in .binder/fields/.`,
  );
}
