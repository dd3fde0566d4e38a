import { TYPE_FIELD } from '../schema/built-in.ts';
import type { Operation, Write } from '../change.ts';
import type { DateOrder } from '../values/dates.ts';
import { type Entity, type EntityState, isList, isMap, type Json, type JsonMap, valueOf } from '../entity.ts';
import { allOf } from '../filter/filter.ts';
import type { Filter } from '../filter/query.ts';
import { folded } from '../values/unicode.ts';
import type { Reader } from '../reader.ts';
import type { Config, Field } from '../schema/schema.ts';

/** A frontmatter key that a type with open frontmatter gains. */
export interface Addition {
  readonly type: string;
  /** As files spell it. */
  readonly key: string;
  readonly field: Field;
  /** Whether the field itself is still to be defined. */
  readonly isNew: boolean;
  readonly dateOrder?: DateOrder;
}

/** One field of one type. */
export interface TypeField {
  readonly type: string;
  readonly field: string;
}

/** What a transaction writes, and the config that it leaves. */
interface Outcome {
  readonly writes: readonly Write[];
  readonly config: Config;
}

export function additionOperations(additions: readonly Addition[]): Operation[] {
  const definitions = additions.filter(({ isNew }) => isNew).map(({ field }) => definitionOf(field));
  const types = [...new Set(additions.map(({ type }) => type))];
  const inserts = (type: string): Json[] =>
    additions
      .filter((addition) => addition.type === type)
      .map(({ key, field, dateOrder }) => [
        'insert',
        { [field.key]: { ...(key !== field.key && { as: key }), ...(dateOrder && { dateOrder }), inferred: true } },
      ]);
  return [...definitions, ...types.map((type) => changeFields(type, inserts(type)))];
}

function definitionOf({ key, dataType, many, format }: Field): Operation {
  const values = new Map<string, Json>(Object.entries({ key, dataType }));
  if (dataType === 'richtext') values.set('richtextFormat', format ?? null);
  if (many) values.set('allowMultiple', true);
  return { kind: 'create', space: 'config', type: 'Field', values: values.set('inferred', true) };
}

function changeFields(type: string, mutations: readonly Json[]): Operation {
  return { kind: 'update', space: 'config', ref: type, values: new Map([['fields', mutations]]) };
}

/** The inferred fields of which some record loses its value. */
export function valuesLost({ writes, config }: Outcome): TypeField[] {
  const lost = new Map<string, TypeField>();
  for (const { before, after } of writes) {
    const type = before?.space === 'record' ? config.schemas.record.types.get(before.type) : undefined;
    if (before === null || type?.frontmatter !== 'open') continue;
    for (const field of Object.keys(before.fields)) {
      if (type.fields.get(field)?.inferred && !holds(after, field))
        lost.set(`${type.key} ${field}`, { type: type.key, field });
    }
  }
  return [...lost.values()];
}

function holds(entity: EntityState | null, field: string): boolean {
  return entity?.space === 'record' && valueOf(entity, field) !== undefined;
}

/**
 * Takes those of the fields out of their types that will have no value there, and that no view or item uses. An
 * inferred field that nothing else lists or holds is deleted too.
 */
export async function sweepOperations(
  candidates: readonly TypeField[],
  { writes, config }: Outcome,
  reader: Reader,
): Promise<Operation[]> {
  if (candidates.length === 0) return [];
  const { fields, types } = config.schemas.record;
  const used = new Set(config.entities.flatMap(wordsUsedBy));
  const filters = config.entities.flatMap((entity) => filtersIn(entity.fields));
  // A filter or an order may call a field as its type's files do, in any letter case.
  const isFiltered = ({ type, field }: TypeField): boolean => {
    const name = JSON.stringify(folded(types.get(type)?.fields.get(field)?.as ?? field)).slice(1);
    return filters.some(
      (text) => text.includes(`"${folded(type)}"`) && ['"', '"!'].some((lead) => text.includes(lead + name)),
    );
  };
  const written = new Set(writes.map(({ before }) => before?.uid));

  const isHeld = async (key: string, type?: string): Promise<boolean> => {
    if (writes.some(({ after }) => holds(after, key) && (type ?? after?.type) === after?.type)) return true;
    const field = fields.get(key)!;
    const ofType: Filter[] = type === undefined ? [] : [{ op: 'in', field: TYPE_FIELD, values: [type] }];
    const filter = allOf(holding(field), ...ofType);
    const limit = writes.filter(({ before }) => holds(before, key)).length + 1;
    return (await reader.find({ filter, limit, fields: [] })).some(({ uid }) => !written.has(uid));
  };

  const unused = candidates.filter((one) => !used.has(one.field) && !isFiltered(one));
  const held = await Promise.all(unused.map(({ type, field }) => isHeld(field, type)));
  const gone = unused.filter((_, at) => !held[at]);
  const operations = gone.map(({ type, field }) => changeFields(type, [['remove', field]]));
  for (const key of new Set(gone.map(({ field }) => field))) {
    const listings = [...types.values()].filter((type) => type.fields.has(key)).length;
    const isListed = listings > gone.filter(({ field }) => field === key).length;
    if (config.byKey.get(key)?.fields.inferred === true && !isListed && !(await isHeld(key)))
      operations.push({ kind: 'delete', space: 'config', ref: key });
  }
  return operations;
}

/** An empty text is a value too, though the `empty` test passes it. */
export function holding(field: Field): Filter {
  const filled: Filter = { op: 'empty', field, empty: false };
  return field.many || field.format === undefined
    ? filled
    : { op: 'or', of: [filled, { op: 'in', field, values: [''] }] };
}

/** Every word that may name a field. One too many only keeps a field that could have gone. */
function wordsUsedBy({ type, fields }: Entity): string[] {
  const { viewContent, path, preamble, where, query, includes, children, when, attributes } = fields;
  const slots = [viewContent, path].flatMap((text) => String(text ?? '').match(/\{[^{}]*\}/g) ?? []);
  const conditions = type === 'Type' ? conditionsIn(fields.fields ?? null) : [];
  const named = [slots, preamble, where, query, includes, children, when, attributes, conditions];
  return JSON.stringify(named.filter((part) => part !== undefined)).match(/[\w-]+/g) ?? [];
}

/** The filters and orders of an item and of those nested in it, each as folded JSON. */
function filtersIn({ where, query, children }: JsonMap): string[] {
  const nested = isList(children) ? children.filter(isMap).flatMap(filtersIn) : [];
  const own = [where, query].flatMap((written) => (written === undefined ? [] : folded(JSON.stringify(written))));
  // These belong to the language, and would keep every field that files call so.
  return [...own.map((text) => text.replace(/"(?:type|key|uid|op|value)":/g, '')), ...nested];
}

function conditionsIn(written: Json): Json[] {
  if (written === null || typeof written !== 'object') return [];
  return Object.entries(written).flatMap(([key, inner]): Json[] => (key === 'when' ? [inner] : conditionsIn(inner)));
}
