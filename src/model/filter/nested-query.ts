/** A query that names nested frontmatter sorts by it, and shows it under the same dotted name. */
import type { Entity, Json, Scalar } from '../entity.ts';
import { compareBy } from './filter.ts';
import { fieldsSortedBy, storedKeyOf, withDerived } from './derived.ts';
import type { Field } from '../schema/schema.ts';
import type { Reader, Selection } from '../reader.ts';

/** By name, then by uid. */
export type NestedValues = ReadonlyMap<string, ReadonlyMap<string, readonly Scalar[]>>;

export async function nestedValuesOf(reader: Reader, fields: readonly Field[]): Promise<NestedValues> {
  const values = new Map<string, ReadonlyMap<string, readonly Scalar[]>>();
  for (const { key, isNested } of fields) if (isNested && reader.nested) values.set(key, await reader.nested(key));
  return values;
}

export function nestedOf(nested: NestedValues, uid: string): Record<string, NonNullable<Json>> {
  const entries = [...nested].flatMap(([name, byUid]) => {
    const values = byUid.get(uid);
    return values === undefined ? [] : [[name, values.length === 1 ? values[0]! : [...values]] as const];
  });
  return Object.fromEntries(entries);
}

/** What a selection finds, in its order, with no fields to rely on. */
export async function findInOrder(reader: Reader, selection: Selection, nested: NestedValues): Promise<Entity[]> {
  const { filter, orderBy = [], limit } = selection;
  if (!orderBy.some(({ field }) => field.isNested)) return reader.find({ ...selection, fields: [] });
  const fields = fieldsSortedBy(orderBy);
  const found = await reader.find({ filter, fields: fields.map(storedKeyOf) });
  return (await withDerived(reader, found, fields))
    .map((entity) => ({ ...entity, fields: { ...entity.fields, ...nestedOf(nested, entity.uid) } }))
    .sort(compareBy(orderBy))
    .slice(0, limit);
}
