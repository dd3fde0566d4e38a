/** Stamps and dotted names can be sorted by and printed like fields, though no entity stores them. */
import type { Entity, Value } from '../entity.ts';
import type { Reader, Selection } from '../reader.ts';
import type { Field } from '../schema/schema.ts';
import { compareBy } from './filter.ts';
import type { Order } from './query.ts';
import { distantValues } from './related.ts';

/** The entities with those values, so that they can be tested and sorted in memory. No query unless a field is one. */
export async function withDerived(reader: Reader, entities: Entity[], wanted: readonly Field[]): Promise<Entity[]> {
  if (entities.length === 0 || !wanted.some(({ isStamp, distant }) => isStamp || distant)) return entities;
  const uids = entities.map(({ uid }) => uid);
  const stamps = wanted.some(({ isStamp }) => isStamp) ? await reader.stamps?.(uids) : undefined;
  const derived = uids.map((uid): Record<string, Value | undefined> => ({ ...stamps?.get(uid) }));
  for (const { key, distant } of wanted) {
    const values = distant === undefined ? [] : await distantValues(reader, distant, entities);
    for (const [at, value] of values.entries()) derived[at]![key] = value;
  }
  return entities.map((entity, at) => ({ ...entity, derived: derived[at]! }));
}

export function fieldsSortedBy(orderBy: readonly Order[]): Field[] {
  return orderBy.map(({ field }) => field);
}

/** The stored field that `withDerived` needs an entity to have, to give it this one. */
export function storedKeyOf({ key, distant }: Field): string {
  return distant === undefined ? key : (distant.relations[0] ?? distant.field).key;
}

/** Puts together what several sources have found. */
export async function firstInOrder(
  reader: Reader,
  found: Entity[],
  { orderBy = [], limit }: Selection,
): Promise<Entity[]> {
  return (await withDerived(reader, found, fieldsSortedBy(orderBy)))
    .sort((a, b) => a.id - b.id)
    .sort(compareBy(orderBy))
    .slice(0, limit);
}
