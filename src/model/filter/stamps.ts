import type { Entity } from '../entity.ts';
import type { Reader, Selection } from '../reader.ts';
import type { Field } from '../schema/schema.ts';
import { compareBy } from './filter.ts';

/** The entities with their stamps, so that they can be tested and sorted in memory. No query unless a field is one. */
export async function withStamps(reader: Reader, entities: Entity[], wanted: readonly Field[]): Promise<Entity[]> {
  if (entities.length === 0 || !wanted.some(({ isStamp }) => isStamp)) return entities;
  const stamps = await reader.stamps?.(entities.map(({ uid }) => uid));
  return entities.map((entity) => ({ ...entity, stamps: stamps?.get(entity.uid) }));
}

/** Puts together what several sources have found. */
export async function firstInOrder(
  reader: Reader,
  found: Entity[],
  { orderBy = [], limit }: Selection,
): Promise<Entity[]> {
  const fields = orderBy.map(({ field }) => field);
  const stamped = await withStamps(reader, found, fields);
  return stamped
    .sort((a, b) => a.id - b.id)
    .sort(compareBy(orderBy))
    .slice(0, limit);
}
