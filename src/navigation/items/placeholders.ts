import { bareMember, isList, isMap, membersOf, valueOf } from '../../model/entity.ts';
import type { Entity, EntityState, Json, JsonMap, Scalar } from '../../model/entity.ts';
import { invalid } from '../../model/failure.ts';
import type { Filling } from '../../model/filter/parse.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import type { Field, Schema } from '../../model/schema/schema.ts';
import { calendarField } from './calendar.ts';
import { nameOfField, type Reach } from './reach.ts';

/** `{title}` is up 0, `{parent.title}` up 1, `{parent2.title}` up 2. */
export interface Placeholder {
  readonly up: number;
  readonly field: Field;
}

const IN_FILTER = /\{([A-Za-z][\w.-]*)\}/g;
const WHOLE = /^\{([A-Za-z][\w.-]*)\}$/;

/** For reading a filter's shape alone: its placeholders and its days are not filled in. */
export const OPEN: Filling = { isOpen: hasPlaceholder, now: () => 0 };

export function readPlaceholder(inner: string, schema: Schema): Placeholder {
  const [, name, unit] = /^(.*?) *\| *(.*)$/.exec(inner) ?? [];
  if (name !== undefined) {
    const { up, field } = readPlaceholder(name, schema);
    return { up, field: calendarField(field, unit!) };
  }
  const above = /^parent([1-9]\d?)?\.(.+)$/.exec(inner);
  const up = above === null ? 0 : Number(above[1] ?? 1);
  const [first = '', second, ...more] = (above?.[2] ?? inner).split('.');
  const isRelation = schema.fields.get(first)?.dataType === 'relation';
  if (second !== undefined && (more.length > 0 || !isRelation)) {
    const remedy = 'Use {field}, {relation.field}, {parent.field} or {parent2.field}.';
    throw invalid(`{${inner}} reaches into another entity, and not through one relation`, remedy);
  }
  const field = storedField(inner, first, schema);
  if (second === undefined) return { up, field };
  const shownBy = storedField(inner, second, schema);
  if (field.many) throw invalid(`{${inner}} goes through a list`, `Use {${first}}, or a relation with one target.`);
  if (shownBy.many || shownBy.dataType === 'relation')
    throw invalid(`{${inner}} is not one plain value`, 'End it with a field that holds one text, number or date.');
  const reach: Reach = { ...field, shownBy };
  return { up, field: reach };
}

function storedField(inner: string, key: string, schema: Schema): Field {
  const field = fieldOf(schema, key);
  if (field.inverseOf !== undefined) {
    throw invalid(`{${inner}} is an inverse relation`, `Use a stored field, or filter on ${field.inverseOf}.`);
  }
  if (field.dataType === 'query' || field.dataType === 'json') {
    throw invalid(`{${inner}} is not a plain value`, 'Use a field that holds text, a number, a date or a relation.');
  }
  return field;
}

export function hasPlaceholder(text: string): boolean {
  return text.search(IN_FILTER) !== -1;
}

/** The terms of a filter that need no ancestor. */
export function withoutPlaceholders(written: JsonMap): JsonMap {
  return Object.fromEntries(Object.entries(written).filter(([, value]) => !hasPlaceholder(JSON.stringify(value))));
}

/** The placeholder that a filter's string consists of, if it is just one. */
export function wholePlaceholder(text: string, schema: Schema): Placeholder | null {
  const inner = WHOLE.exec(text)?.[1];
  return inner === undefined ? null : readPlaceholder(inner, schema);
}

export function placeholdersIn(written: Json | undefined, schema: Schema): Placeholder[] {
  if (typeof written === 'string') {
    return [...written.matchAll(IN_FILTER)].map(([, inner = '']) => readPlaceholder(inner, schema));
  }
  const parts = isList(written) ? written : isMap(written) ? Object.values(written) : [];
  return parts.flatMap((part) => placeholdersIn(part, schema));
}

export function scalarsOf(entity: EntityState | undefined, field: Field): Scalar[] {
  if (entity === undefined) return [];
  return membersOf(valueOf(entity, field.key))
    .map(bareMember)
    .filter((member): member is Scalar => typeof member !== 'object');
}

/**
 * A filter with its placeholders filled in; undefined where one has no value, so that the filter selects nothing.
 * The entities come from `withReached`.
 */
export function fillFilter(
  written: Json,
  schema: Schema,
  entityAt: (up: number) => Entity | undefined,
): Json | undefined {
  let complete = true;
  const valuesOf = ({ up, field }: Placeholder): Scalar[] => {
    const values = scalarsOf(entityAt(up), { ...field, key: nameOfField(field) });
    if (values.length === 0) complete = false;
    return values;
  };
  const fill = (part: Json): Json => {
    if (isList(part)) return part.flatMap((member) => (typeof member === 'string' ? fill(member) : [fill(member)]));
    if (isMap(part)) return Object.fromEntries(Object.entries(part).map(([key, value]) => [key, fill(value)]));
    if (typeof part !== 'string') return part;
    const whole = wholePlaceholder(part, schema);
    if (whole !== null) return whole.field.many ? valuesOf(whole) : (valuesOf(whole)[0] ?? null);
    return part.replace(IN_FILTER, (_, inner: string) => valuesOf(readPlaceholder(inner, schema)).join(', '));
  };
  const filled = fill(written);
  return complete ? filled : undefined;
}
