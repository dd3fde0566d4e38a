import { BUILT_IN_RECORDS, CONFIG_SCHEMA } from './built-in.ts';
import { type Entity, IDENTITY_FIELDS, refOf } from '../entity.ts';
import { within } from '../failure.ts';
import { checkFieldLinks, defineField, fitsInverse } from './field-definition.ts';
import type { Config, EntityType, Field, Schema } from './schema.ts';
import { checkTypeLinks, defineType } from './type-definition.ts';

/** The built-in fields and types with the user's on top. Throws `invalid` on a Field or Type that cannot work. */
export function buildConfig(configs: readonly Entity[]): Config {
  const entities = configs.toSorted((a, b) => a.id - b.id);
  const fields = new Map(BUILT_IN_RECORDS.fields);
  const types = new Map(BUILT_IN_RECORDS.types);
  const record: Schema = { space: 'record', fields, types, derived: new WeakMap() };

  const ownFields = defineAll(entities, 'Field', defineField);
  for (const field of ownFields) {
    // YAML files follow this order, in which a field that replaces a built-in one is the user's.
    fields.delete(field.key);
    fields.set(field.key, field);
  }
  retireRenamed(ownFields, fields, types);
  releaseBuiltInInverses(fields);
  const ownTypes = defineAll(entities, 'Type', (entity) => defineType(entity, record));
  for (const key of ownTypes.flatMap(({ formerly = [] }) => formerly)) types.delete(key);
  for (const type of ownTypes) types.set(type.key, type);

  for (const field of ownFields) within({ entity: field.key }, () => checkFieldLinks(field, record));
  for (const type of ownTypes) within({ entity: type.key }, () => checkTypeLinks(type, record));

  return {
    entities,
    byKey: new Map(entities.flatMap((entity) => (entity.key === null ? [] : [[entity.key, entity]]))),
    schemas: { record, config: CONFIG_SCHEMA },
  };
}

function defineAll<T extends Field | EntityType>(
  entities: readonly Entity[],
  type: string,
  define: (entity: Entity) => T,
): T[] {
  return entities
    .filter((entity) => entity.type === type)
    .map((entity) => within({ entity: refOf(entity) }, () => define(entity)));
}

/** A built-in field that was renamed is gone, and all that is built in knows it by its new key. */
function retireRenamed(own: readonly Field[], fields: Map<string, Field>, types: Map<string, EntityType>): void {
  for (const { key, formerly = [] } of own) {
    for (const old of formerly.filter((one) => fields.get(one)?.time === 0 && !IDENTITY_FIELDS.has(one))) {
      fields.delete(old);
      for (const inverse of fields.values())
        if (inverse.time === 0 && inverse.inverseOf === old) fields.set(inverse.key, { ...inverse, inverseOf: key });
      for (const type of types.values()) {
        const listed = [...type.fields].map(([one, rules]) => [one === old ? key : one, rules] as const);
        if (type.fields.has(old)) types.set(type.key, { ...type, fields: new Map(listed) });
      }
    }
  }
}

/** A user who makes `parent` a text field must not be stopped by `children`, which becomes a plain relation. */
function releaseBuiltInInverses(fields: Map<string, Field>): void {
  for (const field of BUILT_IN_RECORDS.fields.values()) {
    const { inverseOf, ...released } = field;
    if (inverseOf === undefined || fields.get(field.key) !== field) continue;
    if (!fitsInverse(field, fields.get(inverseOf)!)) fields.set(field.key, released);
  }
}
