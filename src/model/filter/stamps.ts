import type { Entity } from '../entity.ts';
import type { Reader } from '../reader.ts';
import type { Field } from '../schema/schema.ts';

/** The entities with their stamps, so that they can be tested and sorted in memory. No query unless a field is one. */
export async function withStamps(reader: Reader, entities: Entity[], wanted: readonly Field[]): Promise<Entity[]> {
  if (entities.length === 0 || !wanted.some(({ isStamp }) => isStamp)) return entities;
  const stamps = await reader.stamps?.(entities.map(({ uid }) => uid));
  return entities.map((entity) => ({ ...entity, stamps: stamps?.get(entity.uid) }));
}
