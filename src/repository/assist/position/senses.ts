/** What a key or a value stands for, by the keys above it. */
import type { Word } from '../../../document/places/yaml-words.ts';
import type { Space } from '../../../model/entity.ts';
import { BOUNDS, OPERATORS } from '../../../model/filter/parse.ts';
import { fieldCalled } from '../../../model/schema/field-names.ts';
import { targetType } from '../../../model/schema/lookup.ts';
import type { Config, EntityType, Field, Schema } from '../../../model/schema/schema.ts';
import { CONSTRAINTS } from '../../../model/schema/type-definition.ts';

/** Names a field of an entity of this type. */
export interface FieldSense {
  readonly is: 'field';
  readonly space: Space;
  readonly type?: EntityType;
  /** Narrows those that belong here. */
  readonly among?: readonly string[];
  /** The keywords that may stand in its place. */
  readonly or?: readonly string[];
  /** Set where it may be a dotted name, or a total such as `sum:amount`. */
  readonly compound?: 'field' | 'sort-key' | 'total';
}

export type Sense =
  | FieldSense
  | { readonly is: 'value'; readonly space: Space; readonly type?: EntityType; readonly field: Field }
  /** The key of a config of this type. */
  | { readonly is: 'config'; readonly type: 'Type' | 'View' | 'Navigation' }
  | { readonly is: 'keyword'; readonly among: readonly string[] };

type Place = Pick<Word, 'role' | 'trail' | 'style'>;

const JOINS = ['$and', '$or', '$not'];
const OF_MEMBERS = ['$any', '$none'];
const ANY_FIELD: FieldSense = { is: 'field', space: 'record' };
const A_TYPE: Sense = { is: 'config', type: 'Type' };
const NAMED_BY: Readonly<Record<string, Sense>> = {
  preamble: ANY_FIELD,
  attributes: ANY_FIELD,
  inverseOf: ANY_FIELD,
  includes: ANY_FIELD,
  range: A_TYPE,
  view: { is: 'config', type: 'View' },
  parent: { is: 'config', type: 'Navigation' },
};

export function fieldNamed(schema: Schema, type: EntityType | undefined, name: string): Field | undefined {
  return fieldCalled(schema, type, name) ?? schema.fields.get(name);
}

/** The field that a row of names leads to, the type that holds it, and the one that it points at. */
export function fieldAlong(
  schema: Schema,
  type: EntityType | undefined,
  [name = '', ...further]: readonly string[],
): { field: Field; type?: EntityType; target?: EntityType } | undefined {
  const field = fieldNamed(schema, type, name);
  const target = field && schema.types.get(targetType(field, type) ?? '');
  if (further.length === 0) return field && { field, type, target };
  return field?.dataType === 'relation' ? fieldAlong(schema, target, further) : undefined;
}

/** In the map of a record of this type. */
export function senseInRecord(config: Config, type: EntityType | undefined, place: Place): Sense | undefined {
  const schema = config.schemas.record;
  const [name, ...trail] = place.trail;
  if (name === undefined) return { is: 'field', space: 'record', type };
  const field = fieldNamed(schema, type, name);
  if (field === undefined) return undefined;
  if (field.key === 'type') return A_TYPE;
  const value: Sense = { is: 'value', space: 'record', type, field };
  if (trail.length === 0 && place.role === 'value') return value;
  if (field.dataType !== 'relation') return undefined;
  // Below a relation stand the fields of its targets, or targets with their attributes.
  const target = schema.types.get(targetType(field, type) ?? '');
  if (field.attributes === undefined || schema.fields.has(trail[0] ?? ''))
    return senseInRecord(config, target, { ...place, trail });
  if (trail.length === 0) return value;
  const inner = senseInRecord(config, undefined, { ...place, trail: trail.slice(1) });
  return inner?.is === 'field' ? { ...inner, among: field.attributes } : inner;
}

/** In the map of a config of this type. */
export function senseInConfig(config: Config, type: EntityType | undefined, place: Place): Sense | undefined {
  const [name, ...trail] = place.trail;
  const inner = { ...place, trail };
  if (name === undefined) return { is: 'field', space: 'config', type };
  if (name === 'children') return senseInConfig(config, type, trail.length === 0 ? { ...inner, role: 'key' } : inner);
  if (name === 'fields') return senseInFields(config, inner);
  if (name === 'where' || name === 'when') return senseInFilter(config, inner);
  if (name === 'query') return senseInQuery(config, inner);
  if (Object.hasOwn(NAMED_BY, name)) return NAMED_BY[name];
  const field = config.schemas.config.fields.get(name);
  return field && trail.length === 0 ? { is: 'value', space: 'config', type, field } : undefined;
}

function senseInFields(config: Config, place: Place): Sense | undefined {
  const [name, constraint, ...trail] = place.trail;
  if (name === undefined) return ANY_FIELD;
  if (constraint === undefined) return { is: 'keyword', among: CONSTRAINTS };
  if (constraint === 'when') return senseInFilter(config, { ...place, trail });
  if (constraint === 'required') return { is: 'keyword', among: ['true', 'false'] };
  const field = config.schemas.record.fields.get(name);
  if (field === undefined || !['only', 'exclude', 'default', 'value'].includes(constraint)) return undefined;
  const namesTypes = field.dataType === 'relation' && (constraint === 'only' || constraint === 'exclude');
  return namesTypes ? A_TYPE : { is: 'value', space: 'record', field };
}

/** `type` is that of the entities that it tests, where a relation says so. */
function senseInFilter(config: Config, place: Place, type?: EntityType): Sense | undefined {
  const [name, part, ...trail] = place.trail;
  if (name === undefined) return { ...ANY_FIELD, type, or: [...JOINS, '$text'], compound: 'field' };
  if (JOINS.includes(name)) return senseInFilter(config, { ...place, trail: place.trail.slice(1) }, type);
  const found = fieldAlong(config.schemas.record, type, name.split('.'));
  if (found === undefined) return undefined;
  const { field, target } = found;
  if (OF_MEMBERS.includes(part ?? '')) return senseInFilter(config, { ...place, trail }, target);
  if (part === 'op') return { is: 'keyword', among: OPERATORS };
  if (place.role === 'value')
    return field.key === 'type' ? A_TYPE : { is: 'value', space: 'record', type: found.type, field };
  const tests = field.dataType === 'relation' ? OF_MEMBERS : BOUNDS;
  return part === undefined ? { is: 'keyword', among: [...tests, 'op', 'value'] } : undefined;
}

function senseInQuery(config: Config, place: Place): Sense | undefined {
  const [name, ...trail] = place.trail;
  switch (name) {
    case undefined:
      return { is: 'keyword', among: ['filters', 'includes', 'orderBy', 'pagination', 'groupBy', 'totals'] };
    case 'filters':
      return senseInFilter(config, { ...place, trail });
    case 'includes':
      return ANY_FIELD;
    case 'orderBy':
      return { ...ANY_FIELD, compound: 'sort-key' };
    case 'groupBy':
      return { ...ANY_FIELD, compound: 'field' };
    case 'totals':
      return place.role === 'value' ? { ...ANY_FIELD, compound: 'total' } : undefined;
    default:
      return undefined;
  }
}
