import { invalid } from '../failure.ts';
import { fieldFormerly, typeFormerly } from './former-names.ts';
import { linkField } from './link-fields.ts';
import type { EntityType, Field, Schema } from './schema.ts';
import { didYouMean, listed, quote } from '../wording.ts';

/** `ownNames` are what the type at hand calls its fields. A refusal looks for the nearest among them first. */
export function fieldOf(schema: Schema, key: string, ownNames: readonly string[] = []): Field {
  const field = schema.fields.get(key) ?? fieldFormerly(schema, key);
  if (field !== undefined) return field;
  if (key.endsWith('.attrs')) {
    throw invalid('field.attrs is not supported', 'Write attributes beside their target, as KEY: {role: lead}.');
  }
  if (linkField(schema, key) !== undefined) {
    const remedy = 'Change those instead. For a field of your own by this name, define it in .binder/fields/.';
    throw invalid(`${key} is read-only: it follows from the links in texts`, remedy);
  }
  const remedy =
    schema.space === 'record'
      ? 'To add a field, define it as a Field config, in .binder/fields/.'
      : 'Remove it: configs have a fixed set of fields.';
  throw invalid(`unknown field ${quote(key)}`, didYouMean(key, [...ownNames, ...schema.fields.keys()]) + remedy);
}

export function typeOf(schema: Schema, key: string): EntityType {
  const type = schema.types.get(typeFormerly(schema, key) ?? key);
  if (type !== undefined) return type;
  refuseTypeCondition(key);
  if (schema.space === 'config' && key === 'Attribute') {
    throw invalid('the Attribute type is not supported', 'Define an attribute as an ordinary Field.');
  }
  const remedy =
    schema.space === 'record'
      ? 'To add a type, define it as a Type config, in .binder/types/.'
      : `A config is one of: ${listed(schema.types.keys())}.`;
  throw invalid(`unknown type ${quote(key)}`, didYouMean(key, schema.types.keys()) + remedy);
}

export function refuseTypeCondition(name: string): void {
  if (!/^[\w-]+\[.*\]$/.test(name)) return;
  throw invalid(`Type[condition] is not supported: ${quote(name)}`, 'Name the type alone.');
}

/** The options that an entity of this type may choose. None means that any text will do. */
export function optionsFor(field: Field, type: EntityType | undefined): readonly string[] {
  if (field.dataType !== 'option') return [];
  const { only, exclude } = type?.fields.get(field.key) ?? {};
  const options = field.options?.length ? field.options : (only ?? []);
  return options.filter((option) => (only?.includes(option) ?? true) && !exclude?.includes(option));
}

/** The type of a new entity that is written into this relation, where only one is possible. */
export function targetType(field: Field, type: EntityType | undefined): string | undefined {
  if (field.range?.length === 1) return field.range[0];
  const only = type?.fields.get(field.key)?.only;
  return only?.length === 1 ? only[0] : undefined;
}

export function isText(field: Field): boolean {
  return field.dataType === 'plaintext' || field.dataType === 'richtext';
}
