/** Finds what a migration is about. What is built in gets a config of its own first, which can then be changed. */
import { IDENTITY_FIELDS, newUid, type Value } from '../../model/entity.ts';
import { invalid } from '../../model/failure.ts';
import { typeMeant } from '../../model/plan/identities.ts';
import { setField, type Stage, type Staged } from '../../model/plan/stage.ts';
import { fieldCalled } from '../../model/schema/field-names.ts';
import { fieldOf, typeOf } from '../../model/schema/lookup.ts';
import type { EntityType, Field, Schema } from '../../model/schema/schema.ts';
import { fieldEntries } from '../../model/schema/type-definition.ts';
import type { Config } from '../../model/schema/schema.ts';

/**
 * A field that some type lists has the name first; then the one that files call so; then any. Where several have the
 * name, only those count that the migration `suits`.
 */
export function fieldMeant(name: string, schema: Schema, suits: (field: Field) => boolean = () => true): Field {
  if (IDENTITY_FIELDS.has(name))
    throw invalid(`every entity has ${name}, which cannot be changed`, 'Name another field.');
  const types = [...schema.types.values()].filter(({ time }) => time > 0);
  const all = types.flatMap((type) => fieldCalled(schema, type, name) ?? []);
  const called = new Set(all.some(suits) ? all.filter(suits) : all);
  const [field, other] = called;
  if (other === undefined) return field ?? fieldOf(schema, name);
  if (called.has(schema.fields.get(name)!)) return schema.fields.get(name)!;
  throw invalid(`files call several fields ${name}`, `Name one of ${[...called].map(({ key }) => key).join(', ')}.`);
}

/** For each other field that some type's files call by this name, a line that says so. */
export function namesakesOf(name: string, schema: Schema): string[] {
  const meant = fieldMeant(name, schema);
  return [...schema.types.values()].flatMap((type) => {
    const { key } = fieldCalled(schema, type, name) ?? meant;
    return key === meant.key || key === name
      ? []
      : `what the files of ${type.key} call ${name} is the field ${key}, which stays as it is`;
  });
}

export function typeNamed(name: string, schema: Schema): EntityType {
  return typeOf(schema, typeMeant(name, schema));
}

function ownConfig(
  configs: Stage,
  type: string,
  key: string,
  builtIn: () => Record<string, Value | undefined>,
): Staged {
  const uid = configs.formerHolder(key);
  if (uid !== undefined && configs.current(uid)?.type === type) return configs.edit(uid);
  const entity = configs.create(newUid(), type);
  configs.setKey(entity, key);
  for (const [property, value] of Object.entries(builtIn())) setField(entity, property, value);
  return entity;
}

/** A field that someone has migrated is theirs, and no longer comes and goes with its values. */
export function fieldConfig(configs: Stage, field: Field, config: Config): Staged {
  const { key, dataType, many, format, sectionDepth, options, inverseOf } = field;
  const entity = ownConfig(configs, 'Field', key, () => ({
    dataType,
    [`${dataType}Format`]: format,
    sectionDepth,
    allowMultiple: many || undefined,
    options,
    inverseOf,
  }));
  setField(entity, 'inferred', undefined);
  changeRules(configs, config, key, ({ inferred: _, ...rules }) => rules);
  return entity;
}

export function typeConfig(configs: Stage, { key, fields }: EntityType): Staged {
  return ownConfig(configs, 'Type', key, () => ({ fields: [...fields.keys()] }));
}

type Rules = ReturnType<typeof fieldEntries>[number][1];

/** Changes what each type says of a field, which the staged types list under `now`. Other entries stay as they are written. */
export function changeRules(
  configs: Stage,
  config: Config,
  key: string,
  change: (rules: Rules) => Rules,
  now = key,
): void {
  for (const { uid, type, key: name } of config.entities) {
    if (type !== 'Type' || !config.schemas.record.types.get(name ?? '')?.fields.has(key)) continue;
    const written = [configs.current(uid)!.fields['fields'] ?? []].flat();
    const entries = written.flatMap((entry) => {
      const pairs = fieldEntries([entry]);
      const changed = pairs.map(([one, rules]) => [one, one === now || one === key ? change(rules) : rules] as const);
      if (JSON.stringify(changed) === JSON.stringify(pairs)) return [entry];
      return changed.map(([one, rules]) => (Object.keys(rules).length === 0 ? one : { [one]: rules }));
    });
    setField(configs.edit(uid), 'fields', entries);
  }
}
