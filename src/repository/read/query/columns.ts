/** The fields that a query prints, where it is told which. */
import type { Entity, Json } from '../../../model/entity.ts';
import { invalid } from '../../../model/failure.ts';
import { checkDistant, fieldsMeant } from '../../../model/filter/names.ts';
import { isLinkField } from '../../../model/schema/link-fields.ts';
import type { Field, Schema } from '../../../model/schema/schema.ts';
import { locateEach } from '../../../navigation/paths/locate.ts';
import type { Tree } from '../../../navigation/tree.ts';

export interface QueryColumn {
  /** As it was asked for. */
  readonly name: string;
  /** Each with the types that mean it. None for the path of the record's file. */
  readonly meant: ReadonlyMap<Field, readonly string[]>;
}

export function columnNamed(name: string, types: readonly string[], schema: Schema): QueryColumn {
  const hasOwnPath = types.length > 0 && types.every((type) => schema.types.get(type)?.fields.has('path'));
  if (name === 'path' && !hasOwnPath) return { name, meant: new Map() };
  const meant = fieldsMeant(name, types, schema);
  if ([...meant.keys()].some(isLinkField))
    throw invalid(`${name} follows from texts, and is not printed`, 'See entityfs links --help.');
  for (const field of meant.keys()) checkDistant(field);
  return { name, meant };
}

/** `flat` has the values of each of the entities. One that is absent is null. */
export async function inColumns(
  tree: Tree,
  columns: readonly QueryColumn[],
  entities: readonly Entity[],
  flat: readonly Record<string, Json>[],
): Promise<Record<string, Json>[]> {
  const places = columns.some(({ meant }) => meant.size === 0) ? await locateEach(tree, entities) : undefined;
  return entities.map(({ uid, type }, at) => {
    const valueIn = ({ meant }: QueryColumn): Json | undefined => {
      if (meant.size === 0) return places?.get(uid)?.path;
      const field = [...meant].find(([, types]) => types.length === 0 || types.includes(type))?.[0];
      return field && Object.hasOwn(flat[at]!, field.key) ? flat[at]![field.key] : undefined;
    };
    return Object.fromEntries(columns.map((column) => [column.name, valueIn(column) ?? null]));
  });
}
