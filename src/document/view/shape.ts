import { IDENTITY_FIELDS } from '../../model/entity.ts';
import type { Filter, Includes } from '../../model/filter/query.ts';
import type { EntityType, Field, Schema } from '../../model/schema/schema.ts';

/** The fields that a YAML map shows. */
export interface Shape {
  readonly columns: readonly Column[];
  /** After the columns come all other stored fields, in the schema's order. */
  readonly open: boolean;
  readonly place: 'frontmatter' | 'file';
  /** What the map calls a field, where that is not its key. */
  readonly names?: ReadonlyMap<string, string>;
}

export interface Column {
  readonly field: Field;
  /** Set when a relation's targets are shown as maps, not as keys. */
  readonly nested?: Shape;
  readonly filter?: Filter;
}

export function includedShape(includes: Includes): Shape {
  const columns = [...includes.values()].map(({ field, nested, filter }) => ({
    field,
    nested: nested && includedShape(nested),
    filter,
  }));
  return { columns, open: false, place: 'file' };
}

export function openShape(schema: Schema, first: readonly string[]): Shape {
  const columns = first.flatMap((key) => schema.fields.get(key) ?? []).map((field) => ({ field }));
  return { columns, open: true, place: 'file' };
}

/**
 * Shows fields under the names that a strict type gives them, unless the map may also show a field with that key. Open
 * frontmatter has its own rules for names.
 */
export function withNamesOf(type: EntityType | undefined, shape: Shape, schema: Schema): Shape {
  if (type?.frontmatter !== 'strict') return shape;
  // In a YAML file these always mean the entity's own, shown or not.
  const isIdentity = (name: string): boolean => shape.place === 'file' && IDENTITY_FIELDS.has(name);
  const isFree = (name: string): boolean =>
    !isIdentity(name) && (shape.open ? !schema.fields.has(name) : !columnOf(shape, name));
  const names = [...type.fields].flatMap(([key, { as }]) => (as && isFree(as) ? [[key, as] as const] : []));
  return names.length === 0 ? shape : { ...shape, names: new Map(names) };
}

export function columnOf(shape: Shape, key: string): Column | undefined {
  return shape.columns.find((column) => column.field.key === key);
}
