/** A name in a filter or an order means the field that the filter's type calls so. */
import { isList, isMap, type Json } from '../entity.ts';
import { invalid } from '../failure.ts';
import { addTo } from '../group-by.ts';
import { fieldCalled, fieldKeyed, namesOfFields } from '../schema/field-names.ts';
import { linkField } from '../schema/link-fields.ts';
import { fieldOf } from '../schema/lookup.ts';
import type { Field, Schema } from '../schema/schema.ts';
import { stampFields } from '../schema/stamp-fields.ts';
import { didYouMean, quote } from '../wording.ts';
import { nestedField } from './nested.ts';

const MAX_RELATIONS_DEEP = 3;
export const RANK = '$rank';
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
  const known = knownFields(name, types, schema);
  if (known.size > 0) return known;
  const dotted = nestedField(name, types, schema) ?? distantField(name, types, schema);
  return new Map([[dotted ?? unknown(name, types, schema), [...types]]]);
}

/** For a dotted name that starts with a relation: that, and the name that is left for its targets. */
export function firstRelation(name: string, types: readonly string[], schema: Schema): [Field, string] | undefined {
  const [, first, rest] = /^([^.]+)\.(.+)$/.exec(name) ?? [];
  if (first === undefined || knownFields(name, types, schema).size > 0 || nestedField(name, types, schema))
    return undefined;
  const [field, other] = knownFields(first, types, schema).keys();
  return field?.dataType === 'relation' && other === undefined ? [field, rest!] : undefined;
}

export function checkDepth(relations: number): void {
  if (relations > MAX_RELATIONS_DEEP)
    throw invalid(`it goes through more than ${MAX_RELATIONS_DEEP} relations`, 'Start from a nearer type.');
}

function distantField(name: string, types: readonly string[], schema: Schema): Field | undefined {
  const relations: Field[] = [];
  let [rest, among] = [name, types];
  for (let step; (step = firstRelation(rest, among, schema));) {
    checkDepth(relations.push(step[0]));
    [rest, among] = [step[1], step[0].range ?? []];
  }
  const isRank = rest.endsWith(`.${RANK}`);
  if (relations.length === 0 && !isRank) return undefined;
  const last = isRank ? rest.slice(0, -RANK.length - 1) : rest;
  const [field = unknown(last, among, schema)] = knownFields(last, among, schema).keys();
  if (isRank && (field.many || !field.options?.length))
    throw invalid(`${last} has no rank`, 'Only a field that holds one of a list of options has.');
  const own: Field = isRank ? { key: '', dataType: 'integer', many: false, time: field.time } : field;
  return { ...own, key: `$${name}`, inverseOf: undefined, distant: { relations, field, isRank } };
}

/** Refuses a dotted name that does not lead to one entity's stored value. */
export function checkDistant({ key, distant }: Field): void {
  if (distant === undefined) return;
  const [name, { relations, field }] = [key.slice(1), distant];
  const list = relations.find(({ many }) => many);
  if (list !== undefined)
    throw invalid(`${name} goes through the list ${list.key}`, 'Go through relations that have one target.');
  if (field.dataType === 'relation') throw invalid(`${name} ends in a relation`, `Add a field, as in ${name}.key.`);
  if (field.isStamp) throw invalid(`${name} asks the log about another record`, 'End it with a stored field.');
}

function knownFields(name: string, types: readonly string[], schema: Schema): Map<Field, string[]> {
  const meant = new Map<Field, string[]>();
  for (const key of ALWAYS_ITSELF.has(name) ? [] : types) {
    const type = schema.types.get(key);
    const own = type?.fields.has(name) ? schema.fields.get(name) : fieldCalled(schema, type, name);
    const field = own ?? anyField(name, schema);
    if (field !== undefined) addTo(meant, field, key);
  }
  const field = meant.size > 0 ? undefined : anyField(name, schema);
  return field === undefined ? meant : meant.set(field, [...types]);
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
