import { bareMember, type Entity, membersOf, type Scalar, type Value, valueOf } from './entity.ts';
import { compareBy, matches, readsOthers } from './filter/filter.ts';
import { linkedTargets, storedTargets, targetOf } from './links.ts';
import type { Filter } from './filter/query.ts';
import type { Incoming, Reader } from './reader.ts';
import type { Field } from './schema/schema.ts';
import { highestAmong } from './values/key-pattern.ts';

/** Reads entities that are all in memory. It has no history, so it cannot tell when one was deleted or unlinked. */
export function memoryReader(entities: readonly Entity[], version: number): Reader {
  const oldestFirst = entities.toSorted((a, b) => a.id - b.id);
  const byRef = new Map<string, Entity>();
  for (const entity of oldestFirst) {
    byRef.set(entity.uid, entity);
    if (entity.key !== null) byRef.set(entity.key, entity);
  }

  const sourcesByField = new Map<string, Map<string, Entity[]>>();
  const sources = (field: string, target: string): Entity[] => {
    if (!sourcesByField.has(field)) sourcesByField.set(field, sourcesByTarget(oldestFirst, field));
    return sourcesByField.get(field)!.get(target) ?? [];
  };

  const shown = (field: Field, entity: Entity): readonly Value[] =>
    linkedTargets(field, entity, field.inverseOf === undefined ? [] : sources(field.inverseOf, entity.uid));

  const holds = (filter: Filter, entity: Entity): boolean => {
    if (filter.op === 'text' || !readsOthers(filter)) return matches(filter, entity);
    switch (filter.op) {
      case 'and':
        return filter.of.every((part) => holds(part, entity));
      case 'or':
        return filter.of.some((part) => holds(part, entity));
      case 'negate':
        return !holds(filter.of, entity);
      case 'some':
        return shown(filter.relation, entity)
          .flatMap((member) => byRef.get(targetOf(member)) ?? [])
          .some((target) => holds(filter.member, target));
      default:
        return matches(filter, { ...entity, fields: { [filter.field.key]: shown(filter.field, entity) } });
    }
  };
  const select = (filter: Filter): Entity[] => oldestFirst.filter((entity) => holds(filter, entity));
  const get = async (refs: readonly string[]): Promise<Map<string, Entity>> =>
    new Map(refs.flatMap((ref) => (byRef.has(ref) ? [[ref, byRef.get(ref)!]] : [])));

  return {
    version,
    get,
    identify: get,
    keyedLike: async (keys) => {
      const wanted = new Set(keys.map((key) => key.toLowerCase()));
      return oldestFirst.filter(({ key }) => key !== null && wanted.has(key.toLowerCase()));
    },
    highestNumber: async (pattern) => highestAmong(byRef.keys(), pattern),
    find: async ({ filter, orderBy = [], after = 0, upTo = Infinity, limit }) =>
      select(filter)
        .filter((entity) => entity.id > after && entity.id <= upTo)
        .sort(compareBy(orderBy))
        .slice(0, limit),
    count: async (filter) => select(filter).length,
    incoming: async (field, targets) => {
      const all = targets.map((uid): [string, Incoming] => [uid, { entities: sources(field, uid), lastLeft: 0 }]);
      return new Map(all.filter(([, incoming]) => incoming.entities.length > 0));
    },
    distinct: async (field, filter) => [...new Set(select(filter).flatMap((entity) => scalarsOf(entity, field)))],
    lastChange: async (types) =>
      oldestFirst.reduce((last, { type, time }) => ((types?.includes(type) ?? true) ? Math.max(last, time) : last), 0),
  };
}

function sourcesByTarget(entities: readonly Entity[], field: string): Map<string, Entity[]> {
  const sources = new Map<string, Entity[]>();
  for (const entity of entities) {
    for (const target of new Set(storedTargets(entity, field))) {
      if (!sources.has(target)) sources.set(target, []);
      sources.get(target)!.push(entity);
    }
  }
  return sources;
}

function scalarsOf(entity: Entity, field: Field): Scalar[] {
  return membersOf(valueOf(entity, field.key))
    .map(bareMember)
    .filter((member) => typeof member !== 'object');
}
