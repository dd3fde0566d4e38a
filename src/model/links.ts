import { bareMember, type EntityState, membersOf, type Value, valueOf } from './entity.ts';
import type { Field } from './schema/schema.ts';

type Source = Pick<EntityState, 'uid' | 'type'>;

/** Entities of several types may share a forward field. An inverse of it lists those of its own range. */
export function withinRange<S extends Source>({ range }: Field, sources: readonly S[]): readonly S[] {
  return range?.length ? sources.filter(({ type }) => range.includes(type)) : sources;
}

/**
 * The members that a relation shows, given the entities whose `field.inverseOf` points here, oldest first. What an
 * inverse field stores is only a mirror: it lends its attributes, and picks among several claims to a single field.
 */
export function linkedTargets(field: Field, entity: EntityState, incoming: readonly Source[]): readonly Value[] {
  const own = membersOf(valueOf(entity, field.key));
  if (field.inverseOf === undefined) return own;
  const stored = new Map(own.map((member) => [bareMember(member), member]));
  const uids = withinRange(field, incoming).map((source) => source.uid);
  const members =
    field.inverseOf === field.key
      ? [...own, ...uids.filter((uid) => !stored.has(uid))]
      : uids.map((uid) => stored.get(uid) ?? uid);
  if (field.many || members.length <= 1) return members;
  return [members.find((member) => stored.has(bareMember(member))) ?? members[0]!];
}

/** The uids that an entity has stored in a relation. */
export function storedTargets(entity: EntityState, field: string): string[] {
  return membersOf(valueOf(entity, field)).map(targetOf);
}

export function targetOf(member: Value): string {
  return String(bareMember(member));
}
