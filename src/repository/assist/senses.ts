/** What a key or a value stands for, by the keys above it. */
import type { Word } from '../../document/places/yaml-words.ts';
import type { Space } from '../../model/entity.ts';
import { fieldCalled } from '../../model/schema/field-names.ts';
import { targetType } from '../../model/schema/lookup.ts';
import type { Config, EntityType, Field, Schema } from '../../model/schema/schema.ts';
import { CONSTRAINTS } from '../../model/schema/type-definition.ts';

export type Sense =
  /** Names a field of an entity of this type. `among` narrows those that belong here. */
  | { readonly is: 'field'; readonly space: Space; readonly type?: EntityType; readonly among?: readonly string[] }
  | { readonly is: 'value'; readonly space: Space; readonly type?: EntityType; readonly field: Field }
  /** The key of a config of this type. */
  | { readonly is: 'config'; readonly type: 'Type' | 'View' | 'Navigation' }
  | { readonly is: 'keyword'; readonly among: readonly string[] };

type Place = Pick<Word, 'role' | 'trail' | 'style'>;

const ANY_FIELD: Sense = { is: 'field', space: 'record' };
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

function senseInFilter(config: Config, place: Place): Sense | undefined {
  const trail = place.trail.filter((name, at) => !name.startsWith('$') && (at === 0 || name !== 'value'));
  if (trail.length > 1 || (trail.length === 1 && place.role === 'key')) return undefined;
  return senseInRecord(config, undefined, { ...place, trail });
}

function senseInQuery(config: Config, place: Place): Sense | undefined {
  const [name, ...trail] = place.trail;
  if (name === undefined) return { is: 'keyword', among: ['filters', 'includes', 'orderBy'] };
  if (name === 'filters') return senseInFilter(config, { ...place, trail });
  return name === 'includes' || name === 'orderBy' ? ANY_FIELD : undefined;
}
