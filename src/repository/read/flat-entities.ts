/** Entities as commands print them: flat, with a relation given as its target's key, or its uid where it has none. */
import { attributesOf, type Entity, type Json, membersOf, refOf, type Value, valueOf } from '../../model/entity.ts';
import { linkedTargets, targetOf } from '../../model/links.ts';
import type { Incoming, Reader } from '../../model/reader.ts';
import type { Field, Schema } from '../../model/schema/schema.ts';

/** By uid. */
export type Refs = Map<string, string>;

/** Adds the names of the targets that this reader knows. */
export async function learnRefs(reader: Reader, uids: Iterable<string>, refs: Refs = new Map()): Promise<Refs> {
  const unknown = [...new Set(uids)].filter((uid) => !refs.has(uid));
  for (const [uid, identity] of await reader.identify(unknown)) refs.set(uid, refOf(identity));
  return refs;
}

export function targetsIn(field: Field | undefined, value: Value | undefined): string[] {
  return field?.dataType === 'relation' ? membersOf(value).map(targetOf) : [];
}

/** A member with attributes is `{KEY: {ATTRIBUTE: VALUE}}`, as an import takes it. */
export function withRefs(field: Field | undefined, value: Value, refs: Refs): Json {
  // A copy, since the caller may change it and the store may have it cached.
  if (field?.dataType !== 'relation') return typeof value === 'object' ? structuredClone(value) : value;
  const members = membersOf(value).map((member) => {
    const ref = refs.get(targetOf(member)) ?? targetOf(member);
    const attributes = attributesOf(member);
    return attributes === undefined ? ref : Object.fromEntries([[ref, structuredClone(attributes)]]);
  });
  return field.many ? members : members[0]!;
}

/** With their inverse relations, in a number of queries that does not depend on how many entities there are. */
export async function flatten(
  entities: readonly Entity[],
  schema: Schema,
  reader: Reader,
): Promise<Record<string, Json>[]> {
  const fields = [...schema.fields.values()];
  const uids = entities.map(({ uid }) => uid);
  const incoming = new Map<string, Map<string, Incoming>>();
  for (const { key, inverseOf } of fields) {
    if (inverseOf !== undefined) incoming.set(key, await reader.incoming(inverseOf, uids));
  }

  function shown(entity: Entity, field: Field): Value | undefined {
    if (field.inverseOf === undefined) return valueOf(entity, field.key);
    const members = linkedTargets(field, entity, incoming.get(field.key)?.get(entity.uid)?.entities ?? []);
    return field.many && members.length > 0 ? members : members[0];
  }

  const rows = entities.map((entity) =>
    fields.flatMap((field) => {
      const value = shown(entity, field);
      return value === undefined ? [] : [{ field, value }];
    }),
  );
  const refs = await learnRefs(
    reader,
    rows.flat().flatMap(({ field, value }) => targetsIn(field, value)),
  );
  return rows.map((row) =>
    Object.fromEntries(row.map(({ field, value }) => [field.key, withRefs(field, value, refs)])),
  );
}
